"""Searches that are stopped, killed and taken up again, and the threads that they use."""

import json
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import qsimplex as qs
from qsimplex._cli.main import main
from qsimplex._solve import found, search
from qsimplex._solve.space import space_of

JOURNAL = ".unfinished-search"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def solve(folder, *flags):
    return main(["solve", "--starts", "6", "--json", "--out", str(folder), *flags])


@pytest.fixture
def stopped(tmp_path, monkeypatch, capsys):
    """A folder whose search was stopped at start 4, the starts run since, and the seed."""
    converged, ran = search.converged, []

    def counted(residual, seed, start):
        ran.append(start)
        if ran == [0, 1, 2, 3, 4] and not seeds:
            raise KeyboardInterrupt
        return None if start == 1 else converged(residual, seed, start)

    seeds = []
    monkeypatch.setattr(search, "converged", counted)
    assert solve(tmp_path / "hits", "--seed", "7") == 130
    seeds.append(json.loads(capsys.readouterr().out)["seed"])
    ran.clear()
    return tmp_path / "hits", ran, seeds[0]


def test_the_same_command_runs_only_what_is_left(stopped, tmp_path, capsys):
    folder, ran, seed = stopped
    assert (solve(folder), ran) == (0, [4, 5])
    resumed = capsys.readouterr().out
    solve(tmp_path / "whole", "--seed", str(seed))
    assert resumed == capsys.readouterr().out and files(folder) == files(tmp_path / "whole")
    assert sorted(files(folder)) == [f"R-{k}.json" for k in (0, 2, 3, 4, 5)]


def test_a_damaged_line_runs_again_and_a_saved_point_is_not_believed(stopped):
    folder, ran, _ = stopped
    head, zero, one, _, three = (folder / JOURNAL).read_text().split("\n")
    wrong = json.dumps([0, [x + 0.1 for x in json.loads(zero)[1]]])
    (folder / JOURNAL).write_text("\n".join([head, wrong, one, "[2, [1.0]]", three[:40]]))
    assert (solve(folder), ran) == (0, [0, 2, 3, 4, 5])
    assert qs.verify(qs.load(folder / "R-0.json"), method="exact").verdict == "holds"


@pytest.mark.parametrize(
    "flags",
    [
        ["--seed", "8"],
        ["--invertible"],
        ["--equation", "braid"],
        ["--near", "dye_bell"],
        ["--pattern", "x00x; 0xx0; 0xx0; x00x"],
    ],
    ids=str,
)
def test_another_search_is_refused(stopped, flags, capsys):
    before = files(folder := stopped[0])
    assert solve(folder, *flags) == 2 and files(folder) == before
    assert "not this one" in capsys.readouterr().err


def test_fewer_starts_forget_nothing(stopped):
    folder, ran, _ = stopped
    assert (solve(folder, "--starts", "2"), solve(folder), ran) == (0, 0, [4, 5])


def test_the_workers_find_the_forms_that_are_saved(tmp_path, monkeypatch):
    of_solution, threads = found.of_solution, []

    def watched(*given):
        threads.append(threading.current_thread())
        return of_solution(*given)

    monkeypatch.setattr(found, "of_solution", watched)
    space = space_of("vertex", 3, 2, True, None, None, None)
    with ThreadPoolExecutor(1) as pool:
        result = search.searched(space, 4, 5, pool, folder=tmp_path / "during")
    assert threads and threading.current_thread() not in threads
    result.save(tmp_path / "after")
    assert files(tmp_path / "during") == files(tmp_path / "after")


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def kill_when(ready, name, *arguments):
    """Signal the command alone, and see its workers end."""
    parent, workers = psutil.Popen([sys.executable, "-m", "qsimplex", *arguments]), []
    try:
        assert eventually(lambda: ready() and len(parent.children(recursive=True)) >= 2)
        workers = parent.children(recursive=True)
        parent.send_signal(getattr(signal, name))
        assert parent.wait(30) != 0
        assert eventually(lambda: not any(map(is_alive, workers)))
    finally:
        for process in filter(is_alive, [parent, *workers]):
            process.kill()


@posix
@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_killed_search_keeps_its_hits_and_leaves_no_worker(tmp_path, name, capsys):
    command = ["solve", "--starts", "5000", "--workers", "2", "--out", str(tmp_path)]
    kill_when(lambda: len([*tmp_path.glob("R-*")]) > 3, name, *command)
    before = {path: path.read_bytes() for path in tmp_path.glob("R-*")}
    starts = max(int(path.stem[2:]) for path in before) + 4
    assert solve(tmp_path, "--starts", str(starts)) == 0
    resumed = json.loads(capsys.readouterr().out)
    whole = qs.solve(starts=starts, seed=resumed["seed"])
    assert resumed == json.loads(whole.to_json()) and len(files(tmp_path)) == len(whole)
    assert all(path.read_bytes() == content for path, content in before.items())


@posix
@pytest.mark.slow
def test_a_killed_sweep_leaves_no_worker(tmp_path):
    command = ["sweep", "0.6*AA + 0.8j*BB", "--over", "violation", "--values", "0:1:200"]
    command += ["--shots", "64", "--records", str(tmp_path)]
    kill_when(lambda: [*tmp_path.glob("*.json")][2:], "SIGKILL", *command, "--workers", "2")


def test_a_search_takes_one_thread_and_gives_the_others_back(monkeypatch):
    def threads():
        return {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}

    converged, seen = search.converged, set()
    monkeypatch.setattr(search, "converged", lambda *x: seen.update(threads()) or converged(*x))
    with threadpool_limits(2), ThreadPoolExecutor(3) as pool:
        before = threads()
        qs.solve(starts=6, seed=1, executor=pool)
        assert (seen, threads()) == ({1}, before) and 2 in before
