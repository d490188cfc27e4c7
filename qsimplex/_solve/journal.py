"""The journal of an unfinished search, from which the same command goes on after any kind of stop.

It lies in the folder of the hits, and has one JSON value per line. The first names the search. Each
further one is a start's number and the point at which it ended, or null if that was no solution.
"""

import hashlib
import json
from contextlib import suppress

import numpy as np

from qsimplex import _files
from qsimplex._algebra.arguments import checked_seed
from qsimplex._errors import InputError
from qsimplex._solve.found import empty_folder
from qsimplex._solve.space import Array, Space

_NAME, _FORMAT = ".unfinished-search", 1


class Journal:
    """`seed` is the search's, and `points` has the starts that ended before it was opened."""

    def __init__(self, folder: object, space: Space, seed: int | None) -> None:
        self.path = _files.checked_path(folder, "The folder for the hits") / _NAME
        self.points: dict[int, Array | None] = {}
        _files.tidy(self.path)
        if not self.path.is_file():
            self.seed = checked_seed(seed)
            empty_folder(folder)
            _files.write(self.path, json.dumps(_head(space, self.seed)), new=True)
            return
        try:
            first, *lines = self.path.read_bytes().split(b"\n")
            head = json.loads(first)
            self.seed = checked_seed(int(head["seed"]) if seed is None else seed)
        except (OSError, ValueError, TypeError, KeyError) as error:
            raise InputError(f"{self.path} cannot be read. Choose another folder.") from error
        if head != _head(space, self.seed):
            raise InputError(
                f"{self.path.parent} holds an unfinished search that is not this one, and is left "
                "as it is. Repeat its command, or choose another folder."
            )
        for line in lines:
            with suppress(ValueError, TypeError):  # a line that was cut off: its start runs again
                start, point = json.loads(line)
                self.points[start] = None if point is None else np.array(point, dtype=float)

    def add(self, start: int, point: Array | None) -> None:
        if start in self.points:
            return
        try:
            with self.path.open("a") as file:
                file.write("\n" + json.dumps([start, None if point is None else point.tolist()]))
        except OSError as error:
            raise _files.cannot_write(self.path, error) from error

    def finish(self) -> None:
        self.path.unlink(missing_ok=True)


def _head(space: Space, seed: int) -> dict[str, object]:
    digest = hashlib.sha256(repr((str(space.equation), space.sizes, bool(space.unitary))).encode())
    for unknown in space.unknowns:
        for array in (unknown.basis, np.zeros(0) if unknown.near is None else unknown.near):
            digest.update((np.asarray(array, complex).round(9) + 0j).tobytes())
    return {"format": _FORMAT, "seed": seed, "search": digest.hexdigest()}
