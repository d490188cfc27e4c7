"""`Result`, the outcome of a check. fields.py has its data, and report.py puts that in words."""

import json
from dataclasses import asdict, dataclass

from qsimplex._display import as_printed, html_table, table
from qsimplex._result.fields import ResultFields
from qsimplex._result.report import qualified, report_rows

# Left out of the JSON if None, so that a result stored before they existed is written as it was.
_SITE_KEYS = {"site_fidelities", "site_intervals", "site_qubits", "differing_sites", "lost_sites"}
_OPTIONAL_KEYS = {"deciding_intervals", "thresholds", "fidelity_bounds", *_SITE_KEYS}
_OPTIONAL_KEYS |= {"scope", "given_verdict", "entries", "control_shots", "layouts"}
_OPTIONAL_KEYS |= {"copy_scores", "disagreeing_copies", "weak_copies"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ResultFields):
    """The verdict of `verify`, and the numbers behind it. Print it for a report.

    LHS and RHS are the two sides of the equation. A field that the method does not determine is
    None. With four possible verdicts a result is neither true nor false, so test its `verdict`.

    On a noisy backend three kinds of circuit run. The test compares the sides. The reference is
    known to pass, and measures the noise. The control has a deliberate error. Each shot gets a
    score, whose mean is 1 for equal sides without noise.

    Attributes:
        verdict: "holds"; "holds_up_to_phase", from a method that cannot see a global phase;
            "fails"; or "inconclusive", as when there is too much noise or too little data.
        reason: Why that is the verdict, in a sentence or two. If the operators that were checked
            are not those that were given, it says so.
        scope: Words that qualify the verdict in that case, such as "for the nearest unitary".
        given_verdict: If operators were replaced by their nearest unitaries, the exact method's
            verdict on them as they were given, at its default tolerance.
        entries: For each matrix that has symbols or is from a file, a line with its distinct
            entries as they were read, if they are few.
        equation: The equation written out, without any spectral arguments. `notes` has those.
        equation_name: What the equation is called.
        method: The method that ran; never "auto".
        procedure: What that method did, in words.
        blind_spot: What that method cannot see. The report leaves it out after a failure, and
            after shots that were inconclusive.
        notes: Remarks for the user. They say how the operators were read where there was a choice.
            After a failure they say what would make the equation hold, such as the other qubit
            order, a looser tolerance for rounded entries, or conditions on the symbols.
        proof: Whether the verdict is proved, by algebra or by a counterexample. Only the method
            "exact" gives proofs.
        residual: ‖LHS - RHS‖ divided by the norm of the larger side. A method that cannot see a
            global phase first matches the phases of the sides.
        factor: The number c in LHS = c·RHS, if the sides are proportional.
        both_sides_zero: Whether both sides vanish, so that the equation says nothing.
        tolerance: The largest difference between the sides that may have gone unnoticed in this
            run. It is a residual, or for a method with shots a loss of fidelity, 1 - `fidelity`.
            Any larger loss is caught in at least 95% of runs.
        fidelity: How well the sides agree, from 0 to 1, whatever their phases. It is the process
            fidelity, except that "statevector" and "swap-test" give the mean fidelity of the
            output states. On a noisy backend it is corrected by the reference, as is `overlap`.
        interval: The 95% confidence interval of a measured fidelity.
        overlap: The mean of ⟨ψ|RHS†·LHS|ψ⟩ over the input states. It is 1 for equal sides, and -1
            for opposite ones.
        overlap_interval: The 95% confidence interval of the real part of a measured overlap.
        deciding_intervals: The intervals on which a measured verdict rests, under the keys
            "fidelity", "overlap_real" and "overlap_imag". They are not error bars: quote `interval`
            and `overlap_interval` for those. Under noise each is the estimate, give or take the
            scatter that equal sides would show, so for unequal sides it often misses the true
            value. The verdict is "fails" exactly if one leaves out the value for equal sides, which
            is 1, 1 and 0. Without noise only a failure has any.
        thresholds: Under noise, how far from those values equal sides may fall, under the same
            keys. The report gives them after "Decided by".
        raw: On a noisy backend, the mean scores of the "test", the "reference" and the "control"
            before any correction. The Hadamard test adds "signed_test", "signed_reference" and
            "signed_control", in which its extra qubit gives each shot's score a sign.
        raw_intervals: The 95% confidence interval of each of those scores.
        backend: The name of the backend.
        simulated: True if the circuits ran on a simulator, and False if on an IBM Quantum device.
            It is None if no circuit ran, or if the backend does not say what it is.
        simulator: How the circuits were simulated, such as "statevector" or "density_matrix".
        qubits: The number of qubits in one circuit. If copies of the check ran side by side, this
            and the next three fields describe one copy, the best.
        layout: The qubits of the chip that were used.
        two_qubit_gates: The number of two-qubit gates in one circuit, or in both together if each
            side had its own.
        predicted_fidelity: The fidelity with which one circuit should run, from the chip's error
            rates. It describes the noise, and not the equation.
        layouts: The qubits of each copy, the best first.
        copy_scores: With several copies, the mean scores of each one's test and reference.
        disagreeing_copies: The copies, counted from 1, whose test and reference compare otherwise
            than those of the rest. A verdict that depends on them is "inconclusive".
        weak_copies: The copies that were far noisier than their error rates predict, and than the
            rest. They have little weight in the verdict.
        shots: The shots of the test over all its inputs, each of which reads every copy. Each other
            kind of circuit has as many, and the report gives the total too.
        control_shots: The shots of the control, if it had fewer.
        inputs: The number of random product states on which each copy compared the sides.
        seed: The seed that repeats the run.
        site_fidelities: From "site-fidelity", the probability that RHS†·LHS leaves each site
            unchanged, site 1 first. A site in `lost_sites` has None. Under noise this method gives
            no `fidelity`. Its `interval` is then `fidelity_bounds`, its `tolerance` is a loss on
            one site, and `raw` holds means over the sites. Its deciding interval is those bounds
            too, and it has no `thresholds`.
        site_intervals: The 95% confidence interval of each site's fidelity, taken by itself.
        fidelity_bounds: The bounds that the sites put on the process fidelity, at 95% confidence.
        differing_sites: The sites on which the sides differ, counted from 1.
        lost_sites: The sites on which noise has left no signal to measure.
        site_qubits: For each site, the qubits of the chip on which it was measured.

    >>> from qsimplex import verify
    >>> result = verify("0.6*AB + 0.8j*BA", seed=1)
    >>> result.verdict, result.factor
    ('fails', (-1+0j))
    >>> result.reason
    'LHS = -RHS, so this solves the anti-equation, not the plain one.'
    """

    def to_json(self) -> str:
        """The fields as one JSON object. A complex number is the list [real, imaginary].

        `scope`, `given_verdict`, `entries`, `deciding_intervals`, `thresholds`, `control_shots`,
        and the fields on copies and on sites are left out if they are None.
        """
        fields = {k: v for k, v in asdict(self).items() if v is not None or k not in _OPTIONAL_KEYS}
        return json.dumps(fields, default=lambda z: [z.real, z.imag], allow_nan=False)

    def __bool__(self) -> bool:
        raise TypeError("A Result has four possible verdicts. Test result.verdict instead.")

    _repr_pretty_ = as_printed

    def __str__(self) -> str:
        return table(report_rows(self))

    def _repr_html_(self) -> str:
        return html_table(report_rows(self), self.verdict, self.reason)

    def __repr__(self) -> str:
        return f"<Result {qualified(self.verdict, self)}: {self.equation_name}, by {self.method}>"
