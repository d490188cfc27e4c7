import json

import numpy as np
import pytest

from tests import oracle


def test_report(cli):
    code, out, err = cli("gate", "0.6 xx + 0.8i ZZ")
    assert (code, err) == (0, "")
    lines = {" ".join(line.split()) for line in out.splitlines()}
    assert {"Operator 0.6*AA + 0.8j*BB", "Parity even", "Unitary yes", "Two-qubit 2"} <= lines
    assert "q_1:" in out


@pytest.mark.parametrize("argv", [("-AB", "--json"), ("--json", "-AB"), ("--json", "--", "-1*AB")])
def test_an_operator_may_start_with_a_minus_sign(cli, argv):
    facts = json.loads(cli("gate", *argv).out)
    assert (facts["terms"], facts["two_qubit_gates"]) == ({"AB": [-1, 0]}, 0)


def test_a_random_operator_is_unitary_and_repeats_from_its_seed(cli):
    first = cli("gate", "--random", "3", "--parity", "1", "--json")
    facts = json.loads(first.out)
    matrix = oracle.matrix({word: complex(*parts) for word, parts in facts["terms"].items()})
    np.testing.assert_allclose(matrix @ matrix.conj().T, np.eye(8), atol=1e-12)
    assert all(word.count("B") % 2 for word in facts["terms"])
    assert cli("gate", "--random=3", "--parity=1", "--json", f"--seed={facts['seed']}") == first


def test_a_large_gate_is_summarised(cli):
    out = cli("gate", "--random", "9", "--seed", "1").out
    assert "256 words" in out and "Not drawn" in out
    assert len(out) < 3000


def test_an_operator_without_a_circuit_is_still_shown(cli):
    code, out, err = cli("gate", "3*AA + 4j*BB")
    lines = {" ".join(line.split()) for line in out.splitlines()}
    assert {"Operator 3*AA + 4j*BB", "Unitary no", "Nearest 0.6*AA + 0.8j*BB"} <= lines
    assert code == 2 and err.count("\n") == 1 and "no circuit" in err
    facts = json.loads(cli("gate", "3*AA + 4j*BB", "--json").out)
    assert facts["gates"] is None and facts["nearest_unitary"]["BB"] == pytest.approx([0, 0.8])


def test_other_letters_may_have_no_nearest_sum_of_words(cli):
    code, out, _ = cli("gate", "AA + BB", "--representation", "nilpotent_involution")
    assert code == 2 and "nilpotent_involution" in out and "Nearest" not in out
