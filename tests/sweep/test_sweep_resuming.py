"""Sweeps that are stopped, extended or spread over workers."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import qsimplex as qs
from qsimplex._sweep import points

pytestmark = pytest.mark.slow

R = "0.6*AA + 0.8j*BB"


def scan(values=(0.1, 0.2, 0.3), operators=R, over="violation", **options):
    return qs.sweep(operators, over, values, **{"shots": 64, "inputs": 4} | options)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.json")}


@pytest.mark.parametrize("seed", [None, 5])
def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch, seed):
    run, calls = points.run_point, []

    def second_is_interrupted(*task):
        calls.append(task)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return run(*task)

    monkeypatch.setattr(points, "run_point", second_is_interrupted)
    with pytest.raises(KeyboardInterrupt, match="resumes from"):
        scan(records=tmp_path, seed=seed)
    kept = files(tmp_path)
    found = scan(records=tmp_path, seed=seed)
    assert (len(kept), len(calls)) == (1, 4)
    assert kept.items() < files(tmp_path).items()
    assert (tmp_path / "sweep.csv").read_text() == found.to_csv()
    assert found.results == scan(seed=found.seed).results


def test_added_values_keep_the_points_and_the_seed(tmp_path):
    first, kept = scan([0.2], records=tmp_path), files(tmp_path)
    more = scan(records=tmp_path)
    assert (more.rows[1], more.seed) == (first.rows[0], first.seed)
    assert kept.items() < files(tmp_path).items()


@pytest.mark.parametrize("values", [[0.1], [0.7]])
@pytest.mark.parametrize(
    "change",
    [
        {"operators": "AA"},
        {"seed": 2},
        {"shots": 32},
        {"equation": "anti"},
        {"operators": lambda t: R, "over": "t"},
    ],
)
def test_the_folder_of_another_sweep_is_refused(tmp_path, values, change):
    scan([0.1], records=tmp_path, seed=1)
    kept = files(tmp_path)
    with pytest.raises(qs.QsimplexError, match="choose another folder"):
        scan(values, records=tmp_path, **change)
    assert files(tmp_path) == kept


def test_another_function_is_refused(tmp_path):
    scan([1], lambda value: R, records=tmp_path)
    with pytest.raises(qs.QsimplexError, match="choose another folder"):
        scan([1], lambda value: "AA", records=tmp_path)


def test_threads_give_the_same_results():
    options = {"backend": ["aer", "fake_manila"], "seed": 3}
    with ThreadPoolExecutor(3) as pool:
        assert scan(executor=pool, **options).rows == scan(**options).rows
    assert scan(seed=4).results != scan(seed=3).results
    with pytest.raises(qs.QsimplexError, match="takes no work"):
        scan(executor=pool)


def test_a_failed_worker_costs_only_its_point(tmp_path):
    class Faulty(ThreadPoolExecutor):
        first = True

        def submit(self, *task):
            first, self.first = self.first, False
            return super().submit(int, "no number") if first else super().submit(*task)

    with Faulty(1) as pool, pytest.warns(UserWarning, match="0.1: A worker failed"):
        found = scan(executor=pool, records=tmp_path)
    assert [result is None for result in found.results] == [True, False, False]
    assert None not in scan(records=tmp_path).results


AFTER_THREADS = """
from concurrent.futures import ProcessPoolExecutor
import qsimplex as qs

def scan(d, **options):
    options |= {"backend": "fake_kolkata", "shots": 8, "inputs": 2, "seed": 1}
    return qs.sweep(None, "d", [d], method="process-fidelity", **options).rows

scan(2)
with ProcessPoolExecutor(1) as pool:
    assert scan(3, executor=pool) == scan(3)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_a_plain_process_pool_works_after_this_process_has_used_threads():
    threads = {"OMP_NUM_THREADS": "2", "RAYON_NUM_THREADS": "2"}
    command = [sys.executable, "-c", AFTER_THREADS]
    with subprocess.Popen(command, env=os.environ | threads, start_new_session=True) as child:
        try:
            assert child.wait(120) == 0
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
