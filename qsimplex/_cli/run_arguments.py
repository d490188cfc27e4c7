"""The arguments that say how a check runs, shared by the commands. The library validates them."""

import argparse
from typing import TYPE_CHECKING

from qsimplex._checks.methods import METHODS

if TYPE_CHECKING:
    from qsimplex._checks.request import Request


def add_run_arguments(parser: argparse.ArgumentParser, several_backends: bool = False) -> None:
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
        action="append" if several_backends else "store",
        default=[] if several_backends else None,
        help="aer (the default, without noise), a device model such as fake_boston, or a device as "
        "ibm_NAME or least-busy" + "; may be repeated" * several_backends,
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


def read_request(arguments: argparse.Namespace, seed: int | None) -> "Request":
    from qsimplex._checks.request import Request

    sizes = arguments.inputs, arguments.tolerance, arguments.ancilla
    return Request.checked(arguments.method, arguments.shots, seed, *sizes, progress=True)
