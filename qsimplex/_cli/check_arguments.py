"""The arguments that say how a check runs, and asking before its jobs are sent."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from qsimplex._cli.operator_arguments import add_operator_arguments, read_operators
from qsimplex._cli.values import read_values
from qsimplex._errors import InputError, shorten
from qsimplex._methods import TABLE

if TYPE_CHECKING:
    from qsimplex._algebra.equations.problem import Problem
    from qsimplex._input.posing import Form
    from qsimplex._jobs.cost import Approval, Cost
    from qsimplex._methods.options import Options


BACKEND_HELP = (
    "where circuits run: aer (a simulator without noise), a device model such as fake_boston, or "
    "a real device as ibm_NAME or least-busy. Circuits need unitary operators. With no backend, a "
    "check may use algebra, which takes any operator, and any circuits run on aer"
)


def add_check_arguments(parser: argparse.ArgumentParser) -> None:
    add_operator_arguments(parser, several=True)
    add_run_arguments(parser, help=BACKEND_HELP)
    add_job_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_run_arguments(parser: argparse.ArgumentParser, runs: bool = True, **backend: Any) -> None:
    """`backend` holds the settings of argparse for --backend, which differ between commands.

    A command that exports the check has `runs` false, and lists only the methods that take shots.
    """
    add = parser.add_argument_group("check").add_argument
    add(
        "--equation",
        metavar="E",
        type=str,  # keeps the space that `main` puts before a minus: sweep folders hash this text
        help="vertex, anti, edge, quantized, reflection, braid, or one written out, as "
        '"R12 R13 R23 = R23 R13 R12" (default: vertex, which is that one for d = 2; for a name '
        'from "qsimplex list", its own equation). edge and quantized are forms of the tetrahedron '
        "equation: R123 R124 R134 R234, or R124 R135 R236 R456, equals the reversed product",
    )
    add(
        "--spectral",
        metavar="U",
        help="the symbol that is the spectral parameter: u for R12(u) R13(u+v) R23(v), or one for "
        "each site, as u,v for R(u,v)",
    )
    add(
        "--multiplicative",
        action="store_true",
        help="spectral parameters multiply: R12(z) R13(zw) R23(w)",
    )
    add(
        "--grading",
        metavar="G",
        help="the parity of each level of a site, as 0,1, for graded tensor products; or site by "
        "site, as 0,1/0,1/0,1,0",
    )
    methods = ", ".join(name for name, row in TABLE.items() if runs or row.source == "shots")
    add(
        "--method",
        metavar="M",
        default="auto",
        help=f"how the two sides are compared: {methods} (default: auto, the strongest that fits)",
    )
    add("--backend", metavar="B", **backend)
    add(
        "--shots",
        type=int,
        metavar="N",
        help="the shots of a sampled test in all, spread evenly over the input states. The "
        "Hadamard test takes as many again for the imaginary part. With noise, so do the "
        "reference and the control, each (default: chosen for the check)",
    )
    add(
        "--inputs",
        type=int,
        metavar="N",
        help="the number of random input states (default: chosen for the check)",
    )
    add(
        "--tolerance",
        type=float,
        metavar="T",
        help="the largest difference between the two sides that may go unnoticed: a relative "
        "residual (default: 1e-9) or, in a sampled test, a loss of fidelity (default: what the "
        "shots can resolve, at most 0.4). There a smaller value needs more shots",
    )
    add(
        "--copies",
        type=_auto_or_number,
        default="auto",
        metavar="N",
        help="the copies of the check that run side by side on a chip, and are pooled into one "
        "verdict (default: auto, as many as save QPU time; but 1 with --shots or --inputs, which "
        "count for each copy)",
    )
    add(
        "--ancilla",
        action="store_true",
        help="with --method swap-test: use an extra qubit instead of Bell measurements",
    )


def _auto_or_number(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text  # `Options` refuses any word but auto


def add_job_arguments(parser: argparse.ArgumentParser, record: bool = True) -> None:
    add = parser.add_argument_group("jobs").add_argument
    if record:
        add(
            "--record",
            metavar="PATH",
            help="a new file, or a folder, for the run record, which keeps the job ids and the "
            "counts (default: a new file in the working directory for submit or a real device, "
            "and else none)",
        )
    add(
        "--dry-run",
        action="store_true",
        help="show what the run would cost and could detect, and run nothing",
    )
    add_spending_arguments(add)
    add(
        "--dynamical-decoupling",
        action=argparse.BooleanOptionalAction,
        help="protect waiting qubits with echo pulses "
        "(default: yes on a real device, no in a simulation)",
    )
    add(
        "--tag",
        action="append",
        default=[],
        help="a tag for the jobs at IBM Quantum; give up to six",
    )


def add_spending_arguments(add: Callable[..., object]) -> None:
    """`add` is the `add_argument` of a parser or of one of its groups."""
    add("--yes", action="store_true", help="use a real device without asking")
    add(
        "--max-qpu-seconds",
        type=int,
        metavar="S",
        help="the most time on the quantum processor (QPU) for all the jobs together",
    )


def add_timeout(parser: argparse.ArgumentParser) -> None:
    text = "stop waiting for a device after S seconds; its jobs go on"
    parser.add_argument("--timeout", type=float, metavar="S", help=text)


def asking(yes: bool) -> "Approval":
    """A callback that shows the cost on standard error, and asks before a real device is used."""
    from qsimplex._jobs.cost import summary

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


def read_options(arguments: argparse.Namespace, seed: int | None) -> "Options":
    from qsimplex._methods.options import Options

    sizes = arguments.inputs, arguments.tolerance, arguments.ancilla
    jobs = arguments.max_qpu_seconds, arguments.dynamical_decoupling, arguments.tag
    return Options.checked(
        arguments.method,
        arguments.shots,
        seed,
        *sizes,
        *jobs,
        progress=True,
        copies=arguments.copies,
    )


def read_check(arguments: argparse.Namespace) -> tuple["Problem", "Options", object, object]:
    """The problem, the options, the backend and the record's path."""
    operators, seed = read_operators(arguments)
    options = read_options(arguments, seed)
    return posed(operators, arguments), options, arguments.backend, arguments.record


def read_form(arguments: argparse.Namespace) -> "Form":
    """What --spectral, --multiplicative, --grading and --set say."""
    from qsimplex._input.posing import Form

    def items(text: str) -> tuple[str, ...]:
        return tuple(item.strip() for item in text.split(","))

    spectral = None if arguments.spectral is None else items(arguments.spectral)
    grading = None
    if arguments.grading is not None:
        rows = list(map(items, arguments.grading.split("/")))
        if not set().union(*rows) <= {"0", "1"}:
            raise InputError(
                f"The grading is {shorten(arguments.grading)!r}. Give 0 or 1 for each level of a "
                "site, as 0,1, or for each site, as 0,1/0,1/0,1,0."
            )
        by_site = tuple(tuple(map(int, row)) for row in rows)
        grading = by_site if len(by_site) > 1 else by_site[0]
    return Form(spectral, arguments.multiplicative, grading, read_values(arguments))


def posed(operators: list[Any] | dict[str, Any], arguments: argparse.Namespace) -> "Problem":
    from qsimplex._input.nearest import with_nearest_unitaries
    from qsimplex._input.posing import pose

    source = operators[0] if isinstance(operators, list) and len(operators) == 1 else operators
    problem = pose(source, arguments.equation, read_form(arguments))
    if not arguments.nearest_unitary:
        return problem
    nearest = partial(with_nearest_unitaries, given=len(operators))
    # The nearest unitary needs numbers, so a sweep postpones it until the symbol has its value.
    is_swept = problem.parameters and "over" in arguments
    return replace(problem, postponed=nearest) if is_swept else nearest(problem)


def shown(report: Any, arguments: argparse.Namespace) -> str:
    return str(report.to_json() if arguments.json else report)
