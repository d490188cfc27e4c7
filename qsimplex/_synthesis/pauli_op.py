"""An operator as Qiskit's sum of Pauli strings."""

from qiskit.quantum_info import SparsePauliOp

from qsimplex._algebra.operator import SimplexOperator

_PAULI_NAMES = str.maketrans("AB", "XZ")


def to_sparse_pauli_op(operator: SimplexOperator | str) -> SparsePauliOp:
    """The operator, unitary or not, as a SparsePauliOp. Site k is qubit k-1.

    Args:
        operator: An operator, or its text.

    Returns:
        One term for each word. Qiskit writes qubit 0 last, so each label is its word reversed.

    Raises:
        InputError: The argument is not an operator, or it has unbound parameters.
        TooLargeError: The operator is a product of rotations with too many words to list.

    >>> to_sparse_pauli_op("AAB + 2*IBA").to_list()
    [('ZXX', (1+0j)), ('XZI', (2+0j))]
    """
    if not isinstance(operator, SimplexOperator):
        operator = SimplexOperator(operator)
    terms = operator.terms.items()
    return SparsePauliOp.from_list([(word[::-1].translate(_PAULI_NAMES), c) for word, c in terms])
