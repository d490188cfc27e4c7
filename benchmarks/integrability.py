"""The time of a verdict on each known model, in a random basis, beside diagonalising a short ring.

Run `python -m benchmarks.integrability`. It exits with 1 if a verdict is wrong.
"""

import sys
import time
from collections import defaultdict

import numpy as np

import qsimplex as qs
from tests.integrability.models import GATES, HAMILTONIANS, haar


def main() -> int:
    rng, times, wrong = np.random.default_rng(1), defaultdict(list), 0
    qs.integrability(gate=np.eye(4))  # loads the modules
    for kind, models in (("hamiltonian", HAMILTONIANS), ("gate", GATES)):
        for given, verdict, counts in models.values():
            levels = round(np.shape(given)[-1] ** 0.5)
            both = np.kron(*[haar(levels, rng)] * 2)
            start = time.perf_counter()
            found = qs.integrability(**{kind: both @ given @ both.conj().T})
            times[kind, levels].append(time.perf_counter() - start)
            wrong += (found.verdict, found.counts) != (verdict, counts)
    # The usual test is the level statistics of a ring, which takes at least its spectrum.
    matrix, start = rng.normal(size=(4096, 4096)), time.perf_counter()
    np.linalg.eigvalsh(matrix)
    peer = time.perf_counter() - start
    print("| model | levels | cases | median s | longest s | longest / peer |\n|" + " --- |" * 6)
    for (kind, levels), seconds in times.items():
        row = f"{np.median(seconds):.2f} | {max(seconds):.2f} | {max(seconds) / peer:.2f}"
        print(f"| {kind} | {levels} | {len(seconds)} | {row} |")
    print(f"\nThe peer, a real spectrum on 12 qubits, takes {peer:.1f} s. {wrong} wrong.")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
