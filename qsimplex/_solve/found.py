"""What a search returns: its hits, their families, and the table in which those are printed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from qsimplex import _files
from qsimplex._algebra.equations.equation import Equation
from qsimplex._algebra.operators.operator import sizes_of_operator
from qsimplex._display import as_printed, grid
from qsimplex._errors import InputError
from qsimplex._solve.closed_form import ClosedForm, as_plain_data, as_text, of_solution

_HEAD = ["family", "hits", "first", "kind", "dimension", "ranks", "eigenvalues", "symmetries"]
_KEY = """\
  first: the earliest start that found it. dimension: real parameters, with phase and basis.
  ranks: each site's operator Schmidt rank. eigenvalues: multiplicities (1+1+1+1: all differ).
  symmetries: one-site charges whose sum R conserves. trivial: to about 1e-5, R does not entangle,
  or its one-site factors commute, perhaps after a SWAP. So a CZ is "trivial, entangling"."""


@dataclass(frozen=True)
class Hit:
    """One solution that `solve` found, and that the exact method has confirmed.

    Attributes:
        operator: A `SimplexOperator`; or one for each name, if the equation has several.
        residual: ‖LHS - RHS‖/‖LHS‖, with the sides applied to the search's test vectors. In a
            search for unitary operators it also includes the size of R†R - 1.
        family: The name of the catalogue entry that it equals up to a change of basis and a
            factor. None if no entry was matched.
        trivial: Whether it does not entangle, or all its one-site factors commute, on two sites
            perhaps after a SWAP. This and `entangling` are judged to about 1e-5.
        entangling: Whether it is more than one-site operators and a permutation of the sites.
        start: The number of the random first guess that led to it, counted from 0.

    >>> from qsimplex import solve
    >>> solve(near="dye_bell")[0].family
    'dye_bell'
    """

    operator: Any
    residual: float
    family: str | None
    trivial: bool
    entangling: bool
    start: int


@dataclass(frozen=True)
class Family:
    """The hits that share a catalogue name and the invariants below, which hold in any basis.

    Attributes:
        name: The catalogue's entry, or None if it was not matched.
        hits: Its hits, in the order of their starts.
        dimension: A numerical estimate of the real dimension of the solutions around the first
            hit, within the search's restrictions. The phase and changes of basis count. None if
            interrupted before that.
        dimension_bound: An upper bound: the dimension of the Jacobian's kernel at that hit. If it
            exceeds `dimension`, as it does where families meet, the truth should lie between.
        schmidt_ranks: The operator Schmidt rank between each site and the others.
        multiplicities: How often each distinct eigenvalue occurs.
        symmetries: The number of independent traceless one-site matrices q for which the sum of q
            over the sites commutes with R.
        closed_form: The `ClosedForm` of the first hit, or None if none was found.

    >>> from qsimplex import solve
    >>> family = solve(near="dye_swap").families[0]
    >>> family.dimension, family.schmidt_ranks, family.multiplicities
    (1, (4, 4), (3, 1))
    """

    name: str | None
    hits: tuple[Hit, ...]
    dimension: int | None
    dimension_bound: int | None
    schmidt_ranks: tuple[int, ...]
    multiplicities: tuple[int, ...]
    symmetries: int
    closed_form: ClosedForm | None = field(default=None, compare=False)


@dataclass(frozen=True, repr=False)
class Search:
    """What `solve` returns: a sequence of hits. Printing it gives the table of families.

    Attributes:
        equation: The equation that was solved.
        hits: The hits, in the order of their starts. `search[k]` is `search.hits[k]`.
        families: The families, the most frequent first.
        starts: The number of starts that ran to their end.
        seed: The seed that repeats the search.
        interrupted: Whether it was stopped early.

    >>> from qsimplex import solve
    >>> search = solve(span=["AA", "BB"], starts=2, seed=1)
    >>> len(search), search.starts
    (2, 2)
    """

    equation: Equation
    hits: tuple[Hit, ...]
    families: tuple[Family, ...]
    starts: int
    seed: int
    interrupted: bool

    def __len__(self) -> int:
        return len(self.hits)

    def __getitem__(self, index: Any) -> Any:
        return self.hits[index]

    def __iter__(self) -> Iterator[Hit]:
        return iter(self.hits)

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write each hit to a file that `load` reads, such as R-17.json for start 17.

        The file also holds the hit's closed form, or null if none is found.

        Args:
            folder: A new or empty folder.

        Returns:
            The files, in the order of the hits.

        Raises:
            InputError: The folder holds something already.

        >>> import tempfile
        >>> from qsimplex import solve
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [path.name for path in solve(near="dye_bell").save(folder)]
        ['R-0.json']
        """
        directory = empty_folder(folder)
        saved = (
            write_hit(hit, form_of(hit.operator, self.equation), directory, new=True)
            for hit in self.hits
        )
        return [path for paths in saved for path in paths]

    def to_json(self) -> str:
        """The families and their hits as the text of one JSON object, without the operators."""

        def plain(value: Any) -> Any:
            if isinstance(value, Equation):
                return str(value)
            if isinstance(value, ClosedForm):
                return as_plain_data(value)
            return {f.name: getattr(value, f.name) for f in fields(value) if f.name != "operator"}

        return json.dumps({k: v for k, v in plain(self).items() if k != "hits"}, default=plain)

    def __str__(self) -> str:
        head = (
            f"{len(self)} of {self.starts} starts gave a solution of the {self.equation.name} "
            f"(seed {self.seed}{', interrupted' * self.interrupted})."
        )
        if not self.hits:
            return (
                f"{head}\nThat does not show that there is none, and a nearly singular solution "
                "is not counted. Try more starts."
            )
        lines = [head, grid([_HEAD, *map(_row, self.families)]), _KEY]
        if not isinstance(self.hits[0].operator, dict):
            lines.append("The closed form of each first hit, up to a factor and a change of basis:")
            for family in self.families:
                # None was sought if the search was interrupted first, or was pickled by 0.2.
                was_sought = family.dimension is not None and "closed_form" in vars(family)
                missing = "none was found" if was_sought else "not sought"
                form = as_text(family.closed_form) if family.closed_form else missing
                lines.append(f"  {family.hits[0].start}: {form}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Search: {len(self)} hits in {len(self.families)} families>"

    _repr_pretty_ = as_printed


def _row(family: Family) -> list[str]:
    first = family.hits[0]
    bounds = dict.fromkeys([family.dimension, family.dimension_bound])
    kind = ["trivial"] * first.trivial + ["entangling"] * first.entangling
    return [
        family.name or "not matched",
        str(len(family.hits)),
        str(first.start),
        ", ".join(kind),
        " to ".join("?" if x is None else str(x) for x in bounds),
        ",".join(map(str, family.schmidt_ranks)),
        "+".join(map(str, family.multiplicities)),
        str(family.symmetries),
    ]


def empty_folder(folder: object) -> Path:
    path = _files.checked_path(folder, "The folder for the hits")
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _files.cannot_write(path, error) from error
    if any(path.iterdir()):
        raise InputError(f"{path} is not empty, and is left as it is. Choose another folder.")
    return path


def form_of(operator: Any, equation: Equation) -> ClosedForm | None:
    return None if isinstance(operator, dict) else of_solution(operator, equation)


def write_hit(hit: Hit, form: ClosedForm | None, folder: Path, *, new: bool) -> list[Path]:
    named, paths = hit.operator if isinstance(hit.operator, dict) else {"R": hit.operator}, []
    for name, operator in named.items():
        matrix, sizes = np.asarray(operator.to_matrix()), sizes_of_operator(operator)
        content: dict[str, Any] = {"matrix": np.dstack([matrix.real, matrix.imag]).tolist()}
        content |= {"levels": sizes[0] if len(set(sizes)) == 1 else sizes}
        content |= {"closed_form": form and as_plain_data(form)}
        paths.append(folder / f"{name}-{hit.start}.json")
        _files.write(paths[-1], json.dumps(content), new=new)
    return paths
