import time

import pytest

import qsimplex as qs
from qsimplex import _display

R = "0.6*AA + 0.8j*BB"


def row(result, label):
    return next(line[13:] for line in str(result).splitlines() if line.startswith(label))


def test_a_sampled_phase_shows_no_digits_of_noise():
    operators, equation = {"R": R, "S": "-0.6j*AA + 0.8*BB"}, "S12 = R12"
    result = qs.verify(operators, equation, "hadamard-test", seed=1)
    assert row(result, "Factor").startswith(("about exp(-1.5", "about exp(-1.6"))
    assert "-1i (" in row(result, "Overlap")
    one_shot = qs.verify(R, method="hadamard-test", shots=1, seed=1)
    assert abs(one_shot.overlap.imag) == 1
    assert row(one_shot, "Overlap").startswith("1 (")


@pytest.mark.parametrize(("angle", "shown"), [(1e-6, "1 - 1e-12"), (1e-8, "too near 1")])
def test_a_slight_failure_does_not_show_a_fidelity_of_one(angle, shown):
    result = qs.verify(qs.SimplexOperator.from_rotations("AA", {(1,): angle}), method="exact")
    assert result.verdict == "fails"
    assert row(result, "Fidelity").startswith(shown)


def test_a_long_equation_keeps_its_ends():
    text = str(qs.verify("A" * 16, method="exact"))
    assert "R_{1,2,...,16} ... R_{16,31,...,136} = R_{16,31,...,136} ... R_{1,2,...,16}" in text


def test_a_bar_grows_by_steps_that_were_not_foreseen():
    with _display.progress_bar(1, "compilation", shown=True) as bar:
        for name in ("first", "second"):
            with _display.further_step(name):
                assert (bar.postfix, bar.total - bar.n) == (name, 1)
        assert bar.n == 2


def test_progress_in_a_log_is_whole_lines(capsys, monkeypatch):
    monkeypatch.setattr(_display, "_DELAY", 0.01)
    with _display.progress_bar(5, "circuit", shown=True) as bar:
        for _ in range(2):
            time.sleep(0.12)  # tqdm draws at most ten times a second
            bar.update()
    (line,) = capsys.readouterr().err.splitlines(keepends=True)
    assert " of 5 circuits done after " in line and line.endswith("\n")


@pytest.mark.parametrize(
    ("options", "equation"),
    [
        ({"spectral": "u"}, "R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u)"),
        (
            {"equation": "R12(u) R13(0.5*u) = R13(0.5*u) R12(u)"},
            "R12(u) R13(0.5*u) = R13(0.5*u) R12(u)",
        ),
    ],
)
def test_the_equation_shows_its_spectral_arguments(options, equation):
    result = qs.verify("AA + u*BB", method="exact", at={"u": 2}, **options)
    assert str(result).splitlines()[1].strip() == equation
    assert row(result, "Note") == "The values are u = 2." and "checked as" not in str(result)
    assert equation in result.notes[0] and "(" not in result.equation
