"""From a Hamiltonian or a gate back to its R-matrix, or else to its local charges."""
