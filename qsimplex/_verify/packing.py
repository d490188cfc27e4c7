"""Which parts of which runs share a job, and each job's share of the cap on QPU time.

A part is a range of one run's inputs. IBM Quantum takes five jobs a minute and charges each an
overhead, so the points of a sweep go in as few jobs as can hold them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from qsimplex._backends import limits
from qsimplex._verify.experiment import Sampling

# Sending a job holds a lock file open for each of its runs.
_MOST_RUNS = 100


@dataclass
class Pack:
    """The parts that go in one job. The dicts are keyed by the index of a run."""

    shots: int
    parts: dict[int, int] = field(default_factory=dict)  # the number of each run's part
    seconds: dict[int, float] = field(default_factory=dict)  # the first includes the overhead
    fullness: float = 0.0  # the fraction of the limits on one job that is used

    @property
    def duration(self) -> float:
        return sum(self.seconds.values())


def packed(experiments: Sequence[Sampling]) -> list[Pack]:
    """Fill jobs, first fit. The runs share a backend, and a job's circuits share their shots."""
    packs: list[Pack] = []
    for k, experiment in enumerate(experiments):
        for number, part in experiment.parts.items():
            size, seconds = experiment.fullness(part), experiment.seconds(part)
            roomy = (p for p in packs if p.fullness + size <= 1 and len(p.parts) < _MOST_RUNS)
            pack = next((p for p in roomy if p.shots == part.shots and k not in p.parts), None)
            if pack is None:
                packs.append(pack := Pack(part.shots))
            else:
                seconds -= limits.job_seconds(0, 0)
            pack.parts[k], pack.seconds[k] = number, seconds
            pack.fullness += size
    return packs


def least_cap(experiments: Sequence[Sampling]) -> int:
    return sum(limits.least_cap(pack.duration) for pack in packed(experiments))


def caps(packs: Sequence[Pack], cap: int | None) -> Sequence[int | None]:
    """Share out the cap among the jobs, so that each gets its estimate and a part of the rest.

    The rest goes by the margins that the jobs should have. So the advised cap gives each its own.
    """
    if cap is None:
        return [None] * len(packs)
    least = [limits.least_cap(pack.duration) for pack in packs]
    margins = [limits.advised_cap(p.duration) - n for p, n in zip(packs, least, strict=True)]
    spare = cap - sum(least)
    return [
        min(seconds + spare * margin // sum(margins), limits.MAX_JOB_SECONDS)
        for seconds, margin in zip(least, margins, strict=True)
    ]
