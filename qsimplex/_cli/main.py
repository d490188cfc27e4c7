"""Chooses the command, runs it, and turns whatever stops it into a message and an exit code."""

import argparse
import errno
import re
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from qsimplex._algebra.memory import describe_ulimits
from qsimplex._cli import (
    backends,
    catalog,
    checks,
    classify,
    compress,
    exit_codes,
    export,
    gate,
    integrability,
    paper,
    solve,
    sweep,
    terminal,
    word_types,
)
from qsimplex._errors import InputError, QsimplexError, shorten
from qsimplex._version import __version__

COMMANDS: dict[str, Any] = {
    "verify": checks.VERIFY,
    "gate": gate,
    "export": export,
    "compress": compress,
    "classify": classify,
    "solve": solve,
    "integrability": integrability,
    "list": catalog,
    "types": word_types,
    "paper": paper,
    "submit": checks.SUBMIT,
    "status": checks.STATUS,
    "collect": checks.COLLECT,
    "cancel": checks.CANCEL,
    "report": checks.REPORT,
    "sweep": sweep,
    "backends": backends,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{shorten(message, 240)}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command line, without the program's name, and return its exit code."""
    terminal.tolerate_any_encoding()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            code = _run(sys.argv[1:] if argv is None else argv)
        # Flush now, so that a closed pipe raises here and not while the interpreter shuts down.
        print(end="", flush=True)
        return code
    except QsimplexError as error:
        return _stop(str(error), exit_codes.BAD_INPUT)
    except MemoryError as error:
        return _out_of_memory(error)
    except KeyboardInterrupt as interrupt:
        advice = getattr(interrupt, "__notes__", ())
        return _stop(" ".join(["Interrupted.", *advice]), exit_codes.INTERRUPTED)
    except BrokenPipeError:
        terminal.discard_output()
        return exit_codes.CLOSED_PIPE
    except OSError as error:
        if error.errno == errno.ENOMEM:
            return _out_of_memory(error)
        terminal.discard_output()
        return _stop(f"Cannot read or write: {error}.", exit_codes.BAD_INPUT)
    except Exception:
        # Python would exit with 1, which a script would read as the verdict "fails".
        traceback.print_exc()
        return _stop("Stopped by an unexpected error, which is no verdict.", exit_codes.UNEXPECTED)


def _show_warning(message: object, *where: object, **more: object) -> None:
    print(f"qsimplex: warning: {message}", file=sys.stderr)


def _out_of_memory(error: Exception) -> int:
    traceback.clear_frames(error.__traceback__)  # frees the arrays that the command still holds
    advice = "Try a smaller problem, or give it more memory."
    message = f"Out of memory: the command did not finish.{describe_ulimits()} {advice}"
    return _stop(message, exit_codes.BAD_INPUT)


def _stop(message: str, code: int) -> int:
    print(f"qsimplex: {message}", file=sys.stderr)
    return code


def _run(argv: Sequence[str]) -> int:
    top, parsers = _build_parsers()
    try:
        if not argv or argv[0] not in COMMANDS:
            top.parse_args(argv)
            top.error(f"Start with a command: {', '.join(COMMANDS)}")
        # Operators may stand on both sides of an option. argparse allows that only without
        # subcommands, so the command's parser is called directly.
        arguments = parsers[argv[0]].parse_intermixed_args(list(map(_shield_minus, argv[1:])))
    except SystemExit:
        return exit_codes.SUCCESS  # argparse has printed the help or the version
    return int(COMMANDS[argv[0]].run(arguments))


def _shield_minus(argument: str) -> str:
    """Put a space before -AA or -1e-3, so that argparse sees a value. Only -h is a short flag."""
    return f" {argument}" if argument != "-h" and re.match(r"-[^-]", argument) else argument


def _unshielded(argument: str) -> str:
    return argument[1:] if argument.startswith(" -") else argument


def _build_parsers() -> tuple[_Parser, dict[str, _Parser]]:
    top = _Parser(
        prog="qsimplex",
        description="Build solutions of the d-simplex equations as Qiskit gates, and check them. "
        "For d = 2 that is the Yang-Baxter equation, and for d = 3 the tetrahedron equation.",
        epilog='Example: qsimplex verify "0.6*AA + 0.8j*BB", which checks R = 0.6 X⊗X + 0.8i Z⊗Z. '
        "'qsimplex COMMAND --help' gives the options of a command.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"qsimplex {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND")
    parsers = {}
    for name, command in COMMANDS.items():
        parsers[name] = commands.add_parser(
            name,
            help=command.SUMMARY,
            description=f"{command.SUMMARY[0].upper()}{command.SUMMARY[1:]}.",
            epilog=command.EPILOG,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        parsers[name].register("type", None, _unshielded)  # the default type: undo _shield_minus
        command.add_arguments(parsers[name])
    return top, parsers
