"""A progress bar on standard error, or in the notebook, which appears only if the work is long."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

_DELAY = 2.0


@contextmanager
def progress_bar(total: int, unit: str, shown: bool) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets tqdm warns, then draws a text bar
        from tqdm.auto import tqdm

    with tqdm(
        total=total, unit=unit, delay=_DELAY, leave=False, miniters=0, disable=not shown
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
