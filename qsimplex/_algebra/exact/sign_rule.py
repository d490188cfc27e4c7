"""The proof by signs, for equations whose sides are reorderings of each other.

Moving one operator past another costs a sign on each shared site where one has an A and the other
a B: (-1)^(b + b'), with b = 1 for a B. So the sign of a whole reordering is a product of one sign
for each operator, (-1)^(its B's on certain sites). If all the words of each operator agree on that
sign, LHS = ±RHS whatever the coefficients are. The rule never shows that the sides differ.
"""

from collections import defaultdict
from itertools import combinations

from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.problem import Problem
from qsimplex._algebra.text import split_word

_B_BITS = str.maketrans("ABI", "010", "0123456789")


def factor_by_signs(problem: Problem) -> int | None:
    """c with LHS = c·RHS, if the relations between the letters settle it."""
    representation = problem.lhs[0].operator.representation
    if not problem.is_reordering or any(
        R.representation != representation for R in problem.operators
    ):
        return None
    if not all(R._has_words for R in problem.operators):
        return None
    letters = set().union(*map(_letters, problem.operators))
    rules = []
    if all(representation.alpha(x, y) == 1 for x, y in combinations(letters, 2)):
        rules.append(False)
    if representation._is_graded and "I" not in letters:
        rules.append(True)
    for anticommuting in rules:
        masks = counted_sites(problem, anticommuting)
        cases = {(id(p.operator), m): p.operator for p, m in zip(problem.lhs, masks, strict=True)}
        parities = {case: _parity(operator, case[1]) for case, operator in cases.items()}
        found = [parities[id(p.operator), m] for p, m in zip(problem.lhs, masks, strict=True)]
        if None not in found:
            return problem.sign * (-1 if found.count(1) % 2 else 1)
    return None


def counted_sites(problem: Problem, anticommuting: bool = True) -> list[int]:
    """For each operator on the left, the mask of its own sites on which a B costs a sign."""
    unused = defaultdict(list)
    for k, placed in enumerate(problem.rhs):
        unused[id(placed.operator), placed.sites].append(k)
    partners = [unused[id(placed.operator), placed.sites].pop(0) for placed in problem.lhs]
    masks = [
        (1 << len(placed.sites)) - 1 if placed.negated != problem.rhs[k].negated else 0
        for placed, k in zip(problem.lhs, partners, strict=True)
    ]
    touches: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for k, placed in enumerate(problem.lhs if anticommuting else ()):
        for position, site in enumerate(placed.sites):
            for earlier, bit in touches[site]:
                if partners[earlier] > partners[k]:
                    masks[earlier] ^= bit
                    masks[k] ^= 1 << position
            touches[site].append((k, 1 << position))
    return masks


def _letters(operator: SimplexOperator) -> set[str]:
    if operator._rotations is not None or operator._masks is not None:
        return {"A", "B"}
    return {letter for word in operator.terms for letter in split_word(word)}


def _parity(operator: SimplexOperator, counted: int) -> int | None:
    """The parity of the B's on the counted sites, if all the words share it."""
    if form := operator._rotations:
        if all((mask & counted).bit_count() % 2 == 0 for mask in form.angles):
            return (form.word & counted).bit_count() % 2
        return form.parity() if counted.bit_count() == form.d else None
    masks = operator._masks or [int(word.translate(_B_BITS)[::-1], 2) for word in operator.terms]
    found = {(mask & counted).bit_count() % 2 for mask in masks}
    return found.pop() if len(found) == 1 else None
