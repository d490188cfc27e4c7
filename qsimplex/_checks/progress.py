"""A progress bar on standard error, or in the notebook, which appears only if the work is long."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

_DELAY = 2.0
_FIRST_GAP, _LONGEST_GAP = 5.0, 300.0
_LINE = "{desc}{n_fmt} of {total_fmt} {unit}s done after {elapsed}{postfix}"


class _Log:
    """Turns the redrawing of a bar into whole lines, ever further apart."""

    def __init__(self) -> None:
        self.due, self.gap = 0.0, _FIRST_GAP

    def write(self, text: str) -> None:
        if text.strip() and time.monotonic() >= self.due:
            print(text.strip(), file=sys.stderr, flush=True)
            self.due, self.gap = time.monotonic() + self.gap, min(2 * self.gap, _LONGEST_GAP)


def _can_redraw() -> bool:
    stream = sys.stderr
    return stream is None or stream.isatty() or type(stream).__module__.startswith("ipykernel")


@contextmanager
def progress_bar(total: int, unit: str, shown: bool) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets tqdm warns, then draws a text bar
        from tqdm.auto import tqdm

    style: Any = {} if _can_redraw() else {"file": _Log(), "bar_format": _LINE, "position": 0}
    with tqdm(
        total=total, unit=unit, delay=_DELAY, leave=False, miniters=0, disable=not shown, **style
    ) as bar:
        done = Event()

        def tick() -> None:
            # One large circuit can take minutes, and the clock should run meanwhile.
            while not done.wait(_DELAY):
                bar.update(0)

        clock = Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield bar
        finally:
            done.set()
            clock.join()
