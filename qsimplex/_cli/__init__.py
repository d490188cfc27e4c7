"""The command line.

Each command is a module with SUMMARY, EPILOG, ``add_arguments(parser)`` and ``run(arguments)``,
listed in `main.COMMANDS`. It imports NumPy and Qiskit inside ``run``, so that help is instant.
"""
