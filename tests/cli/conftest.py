from typing import NamedTuple

import pytest

from qsimplex._cli.main import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process."""
    return lambda *argv: Outcome(main(argv), *capsys.readouterr())
