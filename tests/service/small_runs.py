"""Runs that are small enough to repeat for every fault."""

import json
from pathlib import Path

import pytest

import qsimplex as qs

SOLUTION, ANTI_SOLUTION = "0.6*AA + 0.8j*BB", "0.6*AB + 0.8j*BA"
RECORD = Path("run.json")
# 4 inputs, 3 arms and 10 shots: 120 executions.
SMALL = {"method": "process-fidelity", "backend": "ibm_small", "shots": 40, "inputs": 4, "seed": 1}
SMALL |= {"progress": False}

ignore_doubts = pytest.mark.filterwarnings("ignore:The run would be inconclusive")


def submit(**changes):
    return qs.submit(SOLUTION, **{**SMALL, "record": RECORD, **changes})


def verify(**changes):
    return qs.verify(SOLUTION, **{**SMALL, "record": RECORD, **changes})


def resubmit(**options):
    return qs.collect(RECORD, resubmit=True, progress=False, **options)


def stored():
    return json.loads(RECORD.read_text())


def states():
    return [job["state"] for job in stored()["jobs"]]


def is_whole(result):
    """Without noise every shot of a solution's test scores 1, unless counts were mixed up."""
    return (result.shots, result.inputs, result.raw["test"]) == (40, 4, 1)
