"""What to do next, added to whatever stops a run."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qsimplex._errors import QsimplexError


def command(name: str, path: Path, *flags: str) -> str:
    return " ".join(["qsimplex", name, shlex.quote(str(path)), *flags])


@contextmanager
def advising(advice: str) -> Iterator[None]:
    try:
        yield
    except QsimplexError as error:
        error.args = (f"{error} {advice}".strip(),)
        raise
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(advice)
        raise
