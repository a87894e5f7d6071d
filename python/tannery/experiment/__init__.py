"""Experiments: error rates by Monte Carlo simulation, stored, compared and plotted."""

from tannery.experiment._point import Failures, Point
from tannery.experiment._report.compare import Comparison
from tannery.experiment._report.results import Results
from tannery.experiment._run.simulation import simulate
from tannery.experiment._store.store import merge
from tannery.links._relay import RelayLink

__all__ = ["Comparison", "Failures", "Point", "RelayLink", "Results", "merge", "simulate"]
