import os

import pytest

from maidlang.cli import main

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
