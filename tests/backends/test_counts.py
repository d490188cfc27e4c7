import base64
import json
import zlib
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, strategies as st

import qsimplex as qs
from qsimplex._backends.counts import Outcomes, as_octets, side_by_side
from tests import cases


@given(st.data(), st.integers(1, 130))
def test_arrays_and_text_hold_what_a_dict_does(data, width):
    outcome = st.integers(0, 2**width - 1)
    shots, mask = data.draw(st.lists(outcome, min_size=1, max_size=20)), data.draw(outcome)
    bits = np.array([[x >> j & 1 for j in range(width)] for x in shots], dtype=bool)
    counted = Outcomes.of_shots(as_octets(bits))
    assert dict(counted) == Counter(shots) == dict(Outcomes.of(Counter(shots), width))
    assert dict(Outcomes.from_text(counted.to_text(), width, len(shots))) == Counter(shots)
    assert dict(counted.inverted(mask)) == Counter(x ^ mask for x in shots)
    assert counted.bits(width).tolist() == [[x >> j & 1 for j in range(width)] for x in counted]


@pytest.mark.parametrize(
    "data", [b"", b"no zlib", zlib.compress(b"12345"), zlib.compress(bytes(6000))]
)
def test_packed_counts_that_are_damaged_or_too_many(data):
    with pytest.raises(ValueError, match="cannot be unpacked"):
        Outcomes.from_text(base64.b64encode(data).decode(), 16, 100)


def test_copies_are_paired_at_random_and_keep_their_counts():
    (joint,) = side_by_side([[{0: 3000, 5: 1000}], [{1: 2000, 2: 2000}]], 3, seed=1)
    assert joint[0o10] + joint[0o20] == 3000 and joint[0o10] + joint[0o15] == 2000
    assert joint[0o15] == pytest.approx(500, abs=60)


@pytest.mark.slow
def test_a_wide_record_is_compact_and_opens_as_the_manual_says(tmp_path):
    path = tmp_path / "run.json"
    options = {"shots": 12_000, "inputs": 12, "seed": 1, "record": path, "progress": False}
    result = qs.verify(cases.two_words(6), "vertex", "site-fidelity", "fake_kingston", **options)
    assert qs.report(path) == result
    assert path.stat().st_size < 4 * 3 * result.shots  # as text, a shot of 21 bits takes 28 bytes
    ones = np.zeros(2)
    for circuit in json.loads(path.read_text())["jobs"][0]["circuits"]:
        data = zlib.decompress(base64.b64decode(circuit["packed_counts"]))
        for row in (
            np.frombuffer(data, np.uint8).reshape(3 + 4, -1).T if circuit["arm"] == "test" else ()
        ):
            outcome, count = int.from_bytes(row[:-4].tobytes()), int.from_bytes(row[-4:].tobytes())
            ones += count * np.array([(outcome ^ int(circuit["flips"], 2)).bit_count() / 21, 1])
    assert (1 - 1.5 * ones[0] / ones[1], ones[1]) == pytest.approx((result.raw["test"], 12_000))
