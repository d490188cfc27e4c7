"""What a notebook shows."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from IPython.lib.pretty import pretty
from qiskit.circuit import Parameter

import qsimplex as qs
from qsimplex import Equation, Representation, SimplexOperator


@pytest.mark.parametrize(
    ("shown", "latex"),
    [
        (SimplexOperator("0.6*AA - 0.8j*BB"), r"0.6\,A{\otimes}A - 0.8i\,B{\otimes}B"),
        (SimplexOperator("-AAAAB + i*BBBBA"), r"- AAAAB + i\,BBBBA"),
        (SimplexOperator("(1-2j)*A + 3e-7*B"), r"(1-2i)\,A + 3\cdot 10^{-7}\,B"),
        (SimplexOperator({"A": sympy.Symbol("mu_1") + 1}), r"\left(\mu_{1} + 1\right)\,A"),
        (
            SimplexOperator("A1A2", Representation.clock_shift(3, [(1, 0), (0, 1)])),
            r"A^{(1)}{\otimes}A^{(2)}",
        ),
        (
            SimplexOperator.from_rotations("AB", {(1, 2): Parameter("t}$")}),
            r"A{\otimes}B\;e^{-\frac{i}{2}(\text{t  })\,Y_{1} Y_{2}}",
        ),
        (
            SimplexOperator.from_rotations("AB", {1: Parameter("u"), 2: Parameter("theta")}),
            r"A{\otimes}B\;e^{-\frac{i}{2}(u)\,Y_{1}}\;e^{-\frac{i}{2}({\theta})\,Y_{2}}",
        ),
        (
            SimplexOperator.from_matrix([[1, 2j], [0, -0.5]]),
            r"\begin{pmatrix} 1 & 2i \\ 0 & -0.5 \end{pmatrix}",
        ),
        (Equation.anti(2), r"R_{12}\,R_{13}\,R_{23} = -R_{23}\,R_{13}\,R_{12}"),
        (Equation.parse("R_{1,10} = R^(-)_{1,10}"), r"R_{1,10} = R^{(-)}_{1,10}"),
    ],
)
def test_mathematics(shown, latex):
    assert shown._repr_latex_() == f"${latex}$"


@pytest.mark.parametrize(
    "large",
    [
        SimplexOperator.random_unitary(10, seed=1),
        SimplexOperator("A" * 300),
        SimplexOperator.from_rotations("A" * 40, {(k, k + 1): 0.1 for k in range(1, 40)}),
        SimplexOperator.from_matrix(np.arange(81).reshape(9, 9)),
        Equation.vertex(100),
    ],
    ids=["words", "letters", "rotations", "matrix", "equation"],
)
def test_large_things_are_cut_short(large):
    latex = large._repr_latex_()
    assert len(latex) < 1200 and latex.count("{") == latex.count("}")


def cells(shown):
    table = ElementTree.fromstring(shown._repr_html_().replace("<br>", " "))
    return [["".join(cell.itertext()) for cell in row] for row in table]


def test_a_result_is_a_table_that_starts_with_its_verdict():
    result = qs.verify("0.6*AB + 0.8j*BA", method="exact")
    rows = cells(result)
    assert rows[0] == ["Verdict", f"fails {result.reason}"]
    assert dict(rows)["Equation"] == "Yang-Baxter equation R12 R13 R23 = R23 R13 R12"


def test_only_agreement_is_qualified_by_a_blind_spot():
    assert "Cannot see" in dict(cells(qs.verify("0.6*AA + 0.8j*BB", seed=1)))
    assert "Cannot see" not in dict(cells(qs.verify("0.6*AA + 0.8*AB", seed=1)))


def test_a_text_console_shows_the_report():
    for shown in (qs.verify("AA", method="exact"), qs.dry_run("AA"), qs.classify("AA")):
        assert pretty(shown) == str(shown)


def test_text_from_a_record_stays_text():
    result = replace(qs.verify("AA", method="exact"), notes=("<script>$x$</script>",))
    assert "<script>" not in result._repr_html_()
    assert dict(cells(result))["Note"] == "<script>$x$</script>"


def test_a_classification_and_a_sweep_are_tables():
    assert dict(cells(qs.classify("AB")))["Unitary"] == "yes"
    found = cells(qs.sweep("AA", "violation", [0, 0.4], method="exact"))
    assert [row[2] for row in found] == ["verdict", "holds", "fails"]
