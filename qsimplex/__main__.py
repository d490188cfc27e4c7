"""Lets ``python -m qsimplex`` run the command line."""

import sys

from qsimplex._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
