"""The arguments that say how a check runs, shared by the commands. The library validates them."""

import argparse
from typing import Any

from qsimplex._checks.methods import METHODS


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("check")
    group.add_argument(
        "--equation",
        metavar="E",
        help="vertex (the default), anti, edge, quantized, reflection, braid, or one written out, "
        'as "R12 R13 R23 = R23 R13 R12"',
    )
    group.add_argument(
        "--method",
        metavar="M",
        default="auto",
        help=f"{', '.join(METHODS)} (default: auto, the strongest that fits)",
    )
    group.add_argument(
        "--backend",
        metavar="B",
        help="aer (the default, without noise), or a device model such as fake_boston",
    )
    group.add_argument(
        "--shots", type=int, metavar="N", help="shots of a sampled test, over all its inputs"
    )
    group.add_argument("--inputs", type=int, metavar="N", help="number of random input states")
    group.add_argument(
        "--tolerance",
        type=float,
        metavar="T",
        help="the violation that the run must be able to catch",
    )
    group.add_argument(
        "--ancilla",
        action="store_true",
        help="run the swap test with an ancilla, instead of Bell measurements",
    )


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `qsimplex.verify`, apart from the seed."""
    names = ("equation", "method", "backend", "shots", "inputs", "tolerance", "ancilla")
    return {name: getattr(arguments, name) for name in names}
