"""``qsimplex submit``: send a check's jobs, and leave a record to collect them by."""

import argparse

from qsimplex._cli import exit_codes
from qsimplex._cli.check_arguments import add_check_arguments, read_order, shown
from qsimplex._cli.job_arguments import asking

SUMMARY = "send the jobs of a check, write its record, and return at once"
EPILOG = """\
examples:
  qsimplex submit --random 3 --backend fake_boston --record rehearsal.json
  qsimplex submit --random 3 --backend least-busy --dry-run
  qsimplex submit --random 3 --backend least-busy --max-qpu-seconds 30 --record run.json

Go on with status, collect or cancel."""

add_arguments = add_check_arguments


def run(arguments: argparse.Namespace) -> int:
    order = read_order(arguments)
    found = order.cost() if arguments.dry_run else order.submit(asking(arguments.yes))
    print(shown(found, arguments))
    return exit_codes.SUCCESS
