"""Operators that users give as matrices, from NumPy, SymPy or Qiskit."""
