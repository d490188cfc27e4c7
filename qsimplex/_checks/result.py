"""What a check found."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from qsimplex._checks import html
from qsimplex._checks.report import as_printed, rows, table

Verdict: TypeAlias = Literal["holds", "holds_up_to_phase", "fails", "inconclusive"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The outcome of `verify`. Printing it gives a short report.

    A field that the method does not determine is None.

    Attributes:
        verdict: "holds", "holds_up_to_phase" (by a method that cannot see a global phase),
            "fails" or "inconclusive".
        reason: The ground for the verdict, in a sentence or two.
        equation: The equation, written out.
        equation_name: What it is called.
        method: The method that ran; never "auto".
        procedure: What that method did here.
        blind_spot: What that method cannot see. The report of a failure leaves it out.
        backend: The name of the backend.
        simulated: True if the circuits ran on a simulator, False if on an IBM Quantum device, and
            None if none ran or the backend does not say what it is.
        simulator: Aer's simulation method, if qsimplex simulated the circuits.
        qubits: The qubits of one circuit.
        layout: The qubits of the device that were used.
        two_qubit_gates: The two-qubit gates of one circuit; of both, if the sides ran apart.
        predicted_fidelity: The fidelity of one circuit, from the error rates of the device.
        fidelity: The agreement of the two sides, from 0 to 1, whatever their phase. On a noisy
            backend this and the overlap are corrected by the reference.
        interval: The 95% interval of a sampled fidelity.
        overlap: The mean of <RHS ψ|LHS ψ>, which is 1 for a solution and -1 for an anti-solution.
        overlap_interval: The 95% interval of the real part of a sampled overlap.
        raw: On a noisy backend, the uncorrected mean scores of the "test", the "reference" and
            the "control". The Hadamard test adds "signed_test", "signed_reference" and
            "signed_control", in which the ancilla gives each shot its sign.
        raw_intervals: The 95% interval of each of those.
        factor: c, where LHS = c·RHS.
        residual: ‖LHS - RHS‖ relative to the larger side; after matching the phases, for a
            method that cannot see them.
        tolerance: The smallest violation that the run would have caught: a residual, or for a
            sampled method 1 - fidelity.
        proof: Whether algebra or a counterexample shows the verdict, as against a random or
            sampled test. Only the exact method gives proofs.
        both_sides_zero: Whether both sides vanish, so that the equation says nothing.
        shots: The shots of the test, over all its inputs.
        inputs: The number of random input states.
        seed: The seed that repeats the run.
        notes: What was chosen for the user, such as how a file or a matrix was read, or a
            catalogue entry's own equation; and for a matrix that fails, whether rounding explains
            that, or which of the usual slips does.

    >>> from qsimplex import verify
    >>> result = verify("0.6*AB + 0.8j*BA", seed=1)
    >>> result.verdict, result.factor
    ('fails', (-1+0j))
    """

    verdict: Verdict
    reason: str
    equation: str
    equation_name: str
    method: str
    procedure: str
    blind_spot: str
    backend: str | None = None
    simulated: bool | None = None
    simulator: str | None = None
    qubits: int | None = None
    layout: tuple[int, ...] | None = None
    two_qubit_gates: int | None = None
    predicted_fidelity: float | None = None
    fidelity: float | None = None
    interval: tuple[float, float] | None = None
    overlap: complex | None = None
    overlap_interval: tuple[float, float] | None = None
    raw: dict[str, float] | None = field(default=None, hash=False)
    raw_intervals: dict[str, tuple[float, float]] | None = field(default=None, hash=False)
    factor: complex | None = None
    residual: float | None = None
    tolerance: float | None = None
    proof: bool = False
    both_sides_zero: bool | None = False
    shots: int | None = None
    inputs: int | None = None
    seed: int | None = None
    notes: tuple[str, ...] = ()

    def to_json(self) -> str:
        """The fields as one JSON object. A complex number is the list [real, imaginary]."""

        def parts(number: complex) -> Any:
            return [number.real, number.imag]

        return json.dumps(asdict(self), default=parts, allow_nan=False)

    @classmethod
    def _from_json(cls, fields: Mapping[str, Any]) -> "Result":
        def restored(name: str, value: Any) -> Any:
            if isinstance(value, dict):
                return {key: restored(key, item) for key, item in value.items()}
            if not isinstance(value, list):
                return value
            return complex(*value) if name in ("overlap", "factor") else tuple(value)

        return cls(**restored("", dict(fields)))

    def __bool__(self) -> bool:
        raise TypeError("A Result has four possible verdicts. Test result.verdict instead.")

    _repr_pretty_ = as_printed

    def __str__(self) -> str:
        return table(rows(self))

    def _repr_html_(self) -> str:
        return html.labelled(rows(self), self.verdict)

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.equation_name}, by {self.method}>"
