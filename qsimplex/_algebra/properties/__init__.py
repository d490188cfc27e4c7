"""Whether an operator is invertible, Clifford or entangling, and whether a gauge exchanges A, B."""
