"""Solutions of the Yang-Baxter, tetrahedron and d-simplex equations as Qiskit circuits.

The names in ``__all__`` are the public interface. They load on first use, so that the algebra and
the command line's help work without importing Qiskit.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from qsimplex._errors import BackendError, InputError, NotUnitaryError, QsimplexError, TooLargeError

if _TYPE_CHECKING:
    from qsimplex._algebra.clifford import CliffordAlgebra
    from qsimplex._algebra.equation import Equation
    from qsimplex._algebra.operator import SimplexOperator
    from qsimplex._algebra.representation import Representation
    from qsimplex._checks.classification import Classification
    from qsimplex._checks.classify import classify
    from qsimplex._checks.result import Result
    from qsimplex._checks.sides import side_circuits
    from qsimplex._checks.verify import verify
    from qsimplex._synthesis.gate import SimplexGate
    from qsimplex._synthesis.pauli_op import to_sparse_pauli_op

__version__ = "0.1.0"

_HOMES = {
    "CliffordAlgebra": "_algebra.clifford",
    "Classification": "_checks.classification",
    "Equation": "_algebra.equation",
    "Representation": "_algebra.representation",
    "Result": "_checks.result",
    "SimplexGate": "_synthesis.gate",
    "SimplexOperator": "_algebra.operator",
    "classify": "_checks.classify",
    "side_circuits": "_checks.sides",
    "to_sparse_pauli_op": "_synthesis.pauli_op",
    "verify": "_checks.verify",
}

__all__ = [
    "BackendError",
    "Classification",
    "CliffordAlgebra",
    "Equation",
    "InputError",
    "NotUnitaryError",
    "QsimplexError",
    "Representation",
    "Result",
    "SimplexGate",
    "SimplexOperator",
    "TooLargeError",
    "classify",
    "side_circuits",
    "to_sparse_pauli_op",
    "verify",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'qsimplex' has no attribute {name!r}")
    value = getattr(_import_module(f"qsimplex.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
