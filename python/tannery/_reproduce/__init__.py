"""The experiments behind ``tannery reproduce``. They use only the public interface, and are not part of it.

An experiment is a function that measures with a `Run` and fills in a `Report`. The first line of its
docstring is its title.
"""

from collections.abc import Callable

from tannery._reproduce import hsu, kim, kim_relay, kobayashi, liu, yang
from tannery._reproduce.report import Report
from tannery._reproduce.run import Run

EXPERIMENTS: dict[str, Callable[[Run, Report], None]] = {
    "kim-gain": kim.gain,
    "kim-variants": kim.variants,
    "kim-residuals": kim.residuals,
    "kim-iterations": kim.iterations,
    "kim-oscillation": kim.oscillation,
    "kim-equal-work": kim.equal_work,
    "kim-codes": kim.codes,
    "kim-constructed": kim.constructed,
    "kim-punctured": kim.punctured,
    "kim-relay": kim_relay.joint,
    "kim-relay-errors": kim_relay.errors,
    "kim-relay-design": kim_relay.design,
    "kim-ad-hoc": kim_relay.ad_hoc,
    "yang-deep": yang.deep,
    "yang-floor": yang.floor,
    "yang-baselines": yang.baselines,
    "yang-hits": yang.hits,
    "yang-snapshots": yang.snapshots,
    "yang-cost": yang.cost,
    "hsu-positions": hsu.positions,
    "hsu-errors": hsu.errors,
    "hsu-combined": hsu.combined,
    "hsu-convergence": hsu.convergence,
    "liu-convergence": liu.convergence,
    "liu-errors": liu.errors,
    "kobayashi-feedback": kobayashi.feedback,
    "kobayashi-rounds": kobayashi.rounds,
    "kobayashi-clusters": kobayashi.clusters,
    "kobayashi-erasures": kobayashi.erasures,
}


def title(name: str) -> str:
    """What an experiment repeats, in one line."""
    return (EXPERIMENTS[name].__doc__ or name).splitlines()[0]


def perform(name: str, run: Run) -> Report:
    """Run the experiment of this name."""
    report = Report(name, title(name), run.depth)
    EXPERIMENTS[name](run, report)
    return report
