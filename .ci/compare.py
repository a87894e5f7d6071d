"""Lists the benchmarks that have got worse or better since a release: `make compare`.

`asv continuous` builds two commits. This measures the working tree as it is installed, and builds the
release once. Both sides run today's benchmarks with the same libraries.
"""

import argparse
import contextlib
import io
import math
import os
import subprocess
import sys
from pathlib import Path

from asv.benchmarks import Benchmarks
from asv.commands.compare import Compare, unroll_result
from asv.config import Config
from asv.console import log
from asv.environment import get_environments
from asv.machine import Machine
from asv.repo import get_repo
from asv.results import Results
from asv.runner import run_benchmarks

FACTOR, TURNS = 1.1, 3


def built(commit):
    folder = Path(".asv/releases", commit).absolute()
    if not (folder / "tannery").exists():
        source = f"git+{Path.cwd().as_uri()}@{commit}"
        subprocess.run(
            [sys.executable, "-m", "pip", "install", "--no-deps", "-t", folder, source], check=True
        )
    return folder


def measure(one, environment, folder, old, new):
    """Runs one benchmark on each side in turn, and again with the parameters at which it looks worse.

    Most benchmarks give a single figure, so asv cannot tell a slow spell of the machine from a change.
    """
    [(name, benchmark)] = one.items()
    for _ in range(TURNS):
        # asv would print a traceback for each feature that the release lacks.
        with contextlib.redirect_stdout(io.StringIO()):
            os.environ["ASV_PYTHONPATH"] = str(folder)
            run_benchmarks(one, environment, old, record_samples=True)
            del os.environ["ASV_PYTHONPATH"]
            run_benchmarks(one, environment, new, record_samples=True)
        pairs = zip(*(side.get_result_value(name, benchmark["params"]) for side in (old, new)), strict=True)
        worse = [index for index, (a, b) in enumerate(pairs) if None not in (a, b) and b > FACTOR * a]
        if not worse:
            break
        if benchmark["params"]:
            one.benchmark_selection[name] = worse
    if None in new.get_result_value(name, benchmark["params"]):
        print(new.stderr[name])


def rows(results):
    """In the form that asv's table takes."""
    for name in results.get_all_result_keys():
        params = results.get_result_params(name)
        measured = results.get_result_value, results.get_result_stats, results.get_result_samples
        yield name, params, *(get(name, params) for get in measured), None, "", ""


def values(results):
    """By the benchmark's name with its parameters. A failure is None, and a skip is NaN."""
    return dict(pair for row in rows(results) for pair in unroll_result(*row[:3]))


def show(title, names):
    if names:
        print(f"\n{title}:", *sorted(names), sep="\n  ")


def main(release, only):
    log.enable()
    conf, machine = Config.load("asv.conf.json"), Machine.load()
    repo, [environment] = get_repo(conf), get_environments(conf, ["existing:same"])
    commits = [repo.get_hash_from_name(name) for name in (release, "HEAD")]
    # The release may lack what a module imports, so only the working tree says which benchmarks there are.
    benchmarks = Benchmarks.discover(conf, repo, [environment], commits[1:], regex=only)
    log.flush()
    if not benchmarks:
        sys.exit(f"No benchmark matches {only!r}")
    folder = built(commits[0])

    about = vars(machine) | {"python": environment.python}
    old, new = (
        Results(about, {}, commit, repo.get_date(commit), environment.python, environment.name, {})
        for commit in commits
    )
    for number, name in enumerate(sorted(benchmarks), 1):
        print(f"{number}/{len(benchmarks)} {name}", flush=True)
        measure(benchmarks.filter_out(benchmarks.keys() - {name}), environment, folder, old, new)

    machine.save(conf.results_dir)
    benchmarks.save()
    for results in (old, new):
        results.save(conf.results_dir)

    print(f"\nChanges of over {FACTOR - 1:.0%} from {release} to the working tree; + is worse, - is better\n")
    worse, _ = Compare.print_table(
        conf, *commits, FACTOR, True, rows(old), rows(new), only_changed=True, sort="ratio"
    )
    before, after = values(old), values(new)
    failed = {name for name, value in after.items() if value is None}
    absent = {name for name in after.keys() - failed if before[name] is None and not math.isnan(after[name])}
    show(f"Absent from {release}, which cannot run them", absent)
    show("Failed in the working tree", failed)
    if not worse and not failed:
        print("\nNothing has got worse.")
    return bool(failed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="a tag, a branch or a commit")
    parser.add_argument("only", nargs="?", help="a regular expression that chooses benchmarks")
    sys.exit(main(**vars(parser.parse_args())))
