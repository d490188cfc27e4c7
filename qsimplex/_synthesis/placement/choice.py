"""The best placement that any strategy finds."""

from qsimplex._synthesis.placement.bridged import bridged
from qsimplex._synthesis.placement.by_qiskit import by_qiskit
from qsimplex._synthesis.placement.chip import Chip
from qsimplex._synthesis.placement.embedding import loss, on_best_qubits
from qsimplex._synthesis.placement.native import without_poor_rzz
from qsimplex._synthesis.placement.searched import searched
from qsimplex._synthesis.program import Program, Routed

# The fewest gates win, unless their shape fits only on qubits that lose this many times more.
_MUCH_WORSE = 1.25


def placed(program: Program, chip: Chip) -> Routed:
    """The program on good qubits, in no more two-qubit gates than Qiskit's routing finds.

    Raises:
        TooLargeError: The chip has too few connected qubits that work.
    """
    roomy = chip.fitting(program.num_qubits)
    general = by_qiskit(program, roomy)
    found = [*searched(program, roomy), bridged(program, roomy), general]
    short = [routed for routed in found if routed and len(routed.pairs) <= len(general.pairs)]
    options = [without_poor_rzz(on_best_qubits(routed, roomy), chip) for routed in short]
    losses = [loss(routed, chip) for routed in options]
    good = [k for k, own in enumerate(losses) if own <= _MUCH_WORSE * min(losses)]
    return options[min(good, key=lambda k: (len(options[k].pairs), losses[k]))]
