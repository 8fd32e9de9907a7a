import os
from contextlib import ExitStack

import pytest

from maidlang.cli import main
from maidlang.runtime.thresholds import THRESHOLDS

# A bug of ours must fail a test with its traceback, and not pass as an error message.
os.environ["MAID_DEBUG"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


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
