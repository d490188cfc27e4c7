"""The qubit letters as section 4 of the paper defines them, for the oracle."""

from tests.oracle import I2, X, Y, Z

UP, DOWN = (I2 + Z) / 2, (I2 - Z) / 2
LETTERS = {
    "pauli": {"A": X, "B": Z, "I": I2},
    "nilpotent_involution": {"A": X @ UP, "B": Z, "I": I2},
    "nilpotent_pair": {"A": X @ UP, "B": Y @ UP, "I": I2},
    "projector_pair": {"A": UP, "B": DOWN, "I": I2},
}
