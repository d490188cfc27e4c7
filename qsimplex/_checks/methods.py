"""The names of the methods. The command line reads them, so this module imports nothing."""

METHODS = ("auto", "exact", "statevector", "swap-test", "process-fidelity", "hadamard-test")
