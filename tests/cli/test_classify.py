import json


def test_report(cli):
    code, out, err = cli("classify", "(AA + iBB)/sqrt(2)")
    assert (code, err) == (0, "")
    lines = {" ".join(line.split()) for line in out.splitlines()}
    assert {"Types (2,0) (0,2)", "Equations vertex: holds", "Clifford yes"} <= lines


def test_json_in_another_representation(cli):
    found = json.loads(
        cli("classify", "AAB + ABA", "--representation", "nilpotent_involution", "--json").out
    )
    assert found["equations"]["vertex"]["both_sides_zero"]
    assert (found["invertible"], found["gauge_related"]) == (False, False)
    assert (found["exchanged"], found["types"]) == ("BBA + BAB", [[2, 1]])


def test_a_random_operator_reports_its_seed(cli):
    found = json.loads(cli("classify", "--random=3", "--representation=CL(1,1)", "--json").out)
    assert found["unitary"] and "seed" in found["notes"][-1]
