import os
from contextlib import ExitStack

import pytest

from maidlang.cli import main
from maidlang.runtime.thresholds import THRESHOLDS
from tests.support import SCALE

# A bug of ours must fail a test with its traceback, and not pass as an error message.
os.environ["MAID_DEBUG"] = "1"
# Hundreds of tests start the command, and each would otherwise compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """A plain run leaves the slow tests to CI, to stay within a few minutes."""
    if SCALE < 1:
        items[:] = [test for test in items if not test.get_closest_marker("slow")]


@pytest.fixture
def cli(capsys):
    """Runs the command in this process: its status, output and errors."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def thresholds():
    """Sends small games down the routes of large ones, until the test ends."""
    with ExitStack() as changes:
        yield lambda **values: changes.enter_context(THRESHOLDS.changed(**values))
