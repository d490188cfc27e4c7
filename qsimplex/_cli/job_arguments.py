"""The arguments that concern a device's jobs, and asking before they are sent."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qsimplex._errors import InputError

if TYPE_CHECKING:
    from qsimplex._runs.cost import Approval, Cost
    from qsimplex._runs.options import JobOptions


def add_job_arguments(parser: argparse.ArgumentParser, record: bool = True) -> None:
    group = parser.add_argument_group("jobs")
    if record:
        group.add_argument(
            "--record",
            metavar="PATH",
            help="a new file, or a folder, for the run record (default, for a device or submit: a "
            "new file in the working directory)",
        )
    group.add_argument("--dry-run", action="store_true", help="show the cost, and run nothing")
    add_spending_arguments(group)
    group.add_argument(
        "--dynamical-decoupling",
        action="store_true",
        help="have the service protect idle qubits with echo pulses",
    )
    group.add_argument(
        "--tag", action="append", default=[], help="a tag for the jobs; up to six times"
    )


def add_spending_arguments(group: argparse._ActionsContainer) -> None:
    group.add_argument("--yes", action="store_true", help="use a real device without asking")
    group.add_argument(
        "--max-qpu-seconds", type=int, metavar="S", help="cap the QPU time of all the jobs together"
    )


def add_timeout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout", type=float, metavar="S", help="stop waiting for a device after S seconds"
    )


def job_options(arguments: argparse.Namespace) -> "JobOptions":
    from qsimplex._runs.options import JobOptions

    return JobOptions.checked(
        arguments.max_qpu_seconds, arguments.dynamical_decoupling, arguments.tag
    )


def asking(yes: bool) -> "Approval":
    """Show the cost on standard error, and ask before a real device is used."""
    from qsimplex._runs.cost import summary

    def ask(costs: Sequence["Cost"]) -> None:
        print(summary(costs), end="\n\n", file=sys.stderr, flush=True)
        if yes or costs[0].simulated:
            return
        name, seconds = costs[0].backend, sum(cost.qpu_seconds for cost in costs)
        if sys.stdin is None or not sys.stdin.isatty():
            raise InputError(
                f"Nothing was sent: {name} is a real device, and there is no terminal on which to "
                "ask. Add --yes to spend the QPU time, or --dry-run to see only the cost."
            )
        question = f"Spend about {seconds:.0f} QPU seconds on {name}? [y/N] "
        print(question, end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError("Nothing was sent. Answer y, or add --yes, to use the device.")

    return ask
