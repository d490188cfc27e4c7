"""Text stays text in a sweep's table."""

import csv
import io
import json

import pytest

from qsimplex import Sweep, sweep


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", "\t=1", "\r=1", " =1"])
def test_no_text_becomes_a_formula(text):
    names = ("parameter", "backend", "note", "record")
    row = dict.fromkeys(names, text) | {"value": -0.5, "method": "a\r=1", "low": None}
    found = Sweep(text, [dict(row)], [None], None, 1)
    (read,) = csv.DictReader(io.StringIO(found.to_csv(), newline=""))
    assert {read[name] for name in names} == {"'" + text.replace("\r", "\n")}
    assert (read["value"], read["low"]) == ("-0.5", "")
    assert found.rows == json.loads(found.to_json())["rows"] == [row]


@pytest.mark.parametrize(("method", "stars"), [("statevector", 2), ("process-fidelity", 0)])
def test_a_fidelity_of_states_has_a_footnote(method, stars):
    found = sweep("0.6*AA + 0.8j*BB", "violation", [0.7], method=method, seed=1)
    for text in (str(found), found._repr_html_()):
        assert (text.count("*"), "output states" in text) == (stars, bool(stars))
