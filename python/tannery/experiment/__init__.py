"""Experiments: error rates by Monte Carlo simulation, stored, compared and plotted."""

from tannery.experiment.compare import Comparison
from tannery.experiment.point import Failures, Point
from tannery.experiment.results import Results
from tannery.experiment.simulation import simulate
from tannery.experiment.store import merge

__all__ = ["Comparison", "Failures", "Point", "Results", "merge", "simulate"]
