"""Fuzz one parser, guided by coverage: ``python tests/fuzz TARGET --seconds 600``. Needs atheris.

A run goes on past its findings, and keeps the shortest input of each kind in FOLDER/TARGET/findings.
The next run resumes from FOLDER/TARGET/corpus. With ``--seconds 0``, both are only replayed.
"""

import argparse
import os
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from functools import partial
from pathlib import Path

import atheris

NUMBER, WORD, LINE = rb"-?\b\d[\d.]*", rb"[\w.+-]+", rb"[^\n]*\n?"
MOST_MEMORY, MOST_SECONDS = 2 << 30, 3


class Hang(BaseException):
    """Not an Exception, which a parser might take for a fault in the file."""


def hang(*_):
    raise Hang(f"one input took over {MOST_SECONDS} s")


class Run:
    def __init__(self, check, findings, scratch):
        self.check, self.findings, self.scratch = check, findings, scratch
        self.executions, self.loaded, self.shortest = 0, 0, {}

    def execute(self, data):
        self.executions, self.data = self.executions + 1, data
        try:
            signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
            self.loaded += self.check(data, self.scratch)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # A panic in Rust is no Exception either.
            self.keep(error, traceback.extract_tb(error.__traceback__))
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    def warn(self, warning, *_):
        """Raising a warning would hide it, as the parsers turn a library's errors into their own."""
        self.keep(warning, traceback.extract_stack())

    def keep(self, error, frames):
        place = [frame for frame in frames if re.search(r"tannery/|targets\.py", frame.filename)][-1]
        kind = f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
        if len(self.data) < self.shortest.get(kind, sys.maxsize):
            self.shortest[kind] = len(self.data)
            (self.findings / kind).write_bytes(self.data)
            (self.findings / f"{kind}.log").write_text("".join(frames.format()) + f"{error!r}\n")


def mutate(changes, data, most, seed):
    """Changing bytes seldom gets past a grammar, so some changes swap a whole number, word or line."""
    chance = random.Random(seed)
    pattern, others = chance.choice(changes)
    if chance.random() < 0.4 or not (places := list(re.finditer(pattern, data))):
        return atheris.Mutate(data, most)
    start, end = chance.choice(places).span()
    return (data[:start] + chance.choice(others) + data[end:])[:most]


def main():
    # The seeds include the samples of other tests.
    sys.path.append(str(Path(__file__).parents[1]))
    with atheris.instrument_imports(include=["tannery"]):
        import targets

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=targets.TARGETS)
    parser.add_argument("--seconds", type=float, default=600, help="of CPU time")
    parser.add_argument("--folder", type=Path, default=Path("target/fuzz"))
    options = parser.parse_args()
    make_seeds, check = targets.TARGETS[options.target]
    seeds = make_seeds()
    corpus, findings = (options.folder / options.target / name for name in ("corpus", "findings"))
    for folder in (corpus, findings):
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)

    scratch = tempfile.TemporaryDirectory()
    run = Run(check, findings, Path(scratch.name))
    targets.confine(setattr, run.scratch)
    warnings.simplefilter("always")
    warnings.filterwarnings("ignore", ".* no effect ")
    warnings.showwarning = run.warn
    signal.signal(signal.SIGPROF, hang)
    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    start = time.process_time()

    def finish():
        print(
            f"{options.target}: {time.process_time() - start:.0f} s, {run.executions} executions, "
            f"{run.loaded} loaded, findings: {' '.join(sorted(run.shortest)) or 'none'}",
            flush=True,
        )
        scratch.cleanup()
        # libFuzzer has no limit in CPU time, and no way to return.
        os._exit(bool(run.shortest))

    def execute(data):
        run.execute(data)
        if time.process_time() - start > options.seconds:
            finish()

    if not options.seconds:
        for path in [*corpus.iterdir(), *findings.iterdir()]:
            if path.suffix != ".log":
                run.execute(path.read_bytes())
        finish()
    words = run.scratch / "words"
    words.write_text("".join('"\\x' + word.hex("x").replace("x", "\\x") + '"\n' for word in targets.WORDS))
    flags = [
        f"-max_len={max(2048, *map(len, seeds))}",
        "-timeout=60",
        f"-dict={words}",
        f"-artifact_prefix={findings}/",
    ]
    changes = [(pattern, sorted(set(re.findall(pattern, b"\n".join(seeds))))) for pattern in (WORD, LINE)]
    changes.append((NUMBER, targets.NUMBERS))
    atheris.Setup([sys.argv[0], str(corpus), *flags], execute, custom_mutator=partial(mutate, changes))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
