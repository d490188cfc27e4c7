"""Words, representations, equations and exact checks. Nothing here imports Qiskit."""
