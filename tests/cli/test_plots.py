import json

import pytest

pytestmark = pytest.mark.slow

R = "0.6*AA + 0.8j*BB"


def test_verify_and_report_draw_three_panels(cli, tmp_path):
    record, first, second = (tmp_path / name for name in ("run.json", "a.svg", "b.svg"))
    run = f"--backend fake_manila --method process-fidelity --seed 1 --json --record {record}"
    outcome = cli("verify", R, *run.split(), "--plot", str(first))
    assert json.loads(outcome.out)["verdict"] == "holds_up_to_phase"
    assert cli("report", str(record), "--plot", str(second)).code == 0
    for picture in (first, second):
        text = picture.read_text()
        assert "The Yang-Baxter equation" in text and "simulated on fake_manila" in text
        assert "3 of the 5 qubits" in text


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("verify AB+BA", "a.png", b"\x89PNG"),
        ("verify AA --backend fake_manila --dry-run", "a.pdf", b"%PDF"),
        ("sweep AA --over violation --values 0,0.4", "a.PNG", b"\x89PNG"),
        ("gate --random 3", "a.png", b"\x89PNG"),
    ],
)
def test_each_command_writes_its_picture(cli, tmp_path, monkeypatch, line, name, start):
    monkeypatch.chdir(tmp_path)
    assert cli(*line.split(), "--plot", name).code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(("name", "cause"), [("a.txt", ".png"), ("gone/a.png", "does not exist")])
def test_a_bad_path_is_refused_before_the_run(cli, tmp_path, name, cause):
    outcome = cli("verify", R, "--plot", str(tmp_path / name))
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("verify AB+BA", "The equation holds as 0 = 0"),
        ("verify AB+2*BA", "The equation fails by the factor -1"),
        ("verify AB+2*BA", "(exact method)"),
        ("gate AAB", "this gate: 0"),
    ],
)
def test_a_picture_says_what_its_points_cannot(cli, tmp_path, line, said):
    cli(*line.split(), "--plot", str(tmp_path / "a.svg"))
    assert said in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("line", ["verify AA", "sweep AA --over violation --values 0"])
def test_a_dry_run_with_nothing_to_draw_says_so(cli, tmp_path, line):
    outcome = cli(*line.split(), "--dry-run", "--plot", str(tmp_path / "a.png"))
    assert outcome.code == 2 and "--plot" in outcome.err
