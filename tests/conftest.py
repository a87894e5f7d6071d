import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

import tannery.decoders  # noqa: F401 (tests list the names that it registers)
from tannery.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
# A shell starts background jobs with Ctrl-C ignored, and the tests of it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def data():
    """The folder of third-party matrices, curves and vectors, which the project does not ship."""
    folder = os.environ.get("TANNERY_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TANNERY_TEST_DATA does not name the folder of third-party data")
    return Path(folder)


@pytest.fixture
def run(capsys):
    """Run the command line in this process, and give its status and both of its outputs."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=status, out=captured.out, err=captured.err)

    return run
