"""Every entry, with its equation and its source."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from qsimplex._algebra.catalog import lifts, six_vertex, two_qubits, word_sums
from qsimplex._algebra.catalog.entry import Entry
from qsimplex._algebra.operator import SimplexOperator

_PAPER = "Padmanabhan and Korepin, arXiv:2404.11501"
_DYE = "Dye, arXiv:quant-ph/0211050"
_BELL = "Kauffman and Lomonaco, as printed by Rowell, Quantum Inf. Comput. 16 (2016) 105"
_LIFTS = "Singh, Sinha, Padmanabhan and Korepin, arXiv:2407.10731"

_ROWS: list[tuple[Callable[..., SimplexOperator], str, str]] = [
    (word_sums.factorised, "vertex or anti", f"{_PAPER}, section 3"),
    (word_sums.summed, "vertex or anti", f"{_PAPER}, section 3"),
    (word_sums.yang_baxter, "vertex", f"{_PAPER}, section 4"),
    (word_sums.anti_yang_baxter, "anti", f"{_PAPER}, appendix B"),
    (word_sums.tetrahedron, "vertex", f"{_PAPER}, section 3.2"),
    (word_sums.four_simplex, "vertex", f"{_PAPER}, section 5"),
    (word_sums.d_simplex, "vertex", f"{_PAPER}, section 3.5"),
    (two_qubits.bell, "braid", _BELL),
    (two_qubits.dye_diagonal, "vertex", _DYE),
    (two_qubits.dye_antidiagonal, "vertex", _DYE),
    (two_qubits.dye_product, "vertex", _DYE),
    (two_qubits.dye_bell, "vertex", _DYE),
    (two_qubits.dye_swap, "vertex", _DYE),
    (six_vertex.xxx, "spectral vertex", "The standard rational six-vertex R-matrix"),
    (six_vertex.xxz, "spectral vertex", "The standard trigonometric six-vertex R-matrix"),
    (lifts.lift_ym, "vertex", _LIFTS),
    (lifts.lift_my, "vertex", _LIFTS),
]
_ENTRIES = MappingProxyType({row[0].__name__: Entry._of(*row) for row in _ROWS})


def entries() -> Mapping[str, Entry]:
    """The catalogue.

    Returns:
        A read-only mapping from each name to its `Entry`.

    >>> entries()["bell"].equation
    'braid'
    """
    return _ENTRIES
