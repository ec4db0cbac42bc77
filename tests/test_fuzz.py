import pytest
from fuzz import TARGETS, fuzz

SLOW = ["mat_files", *(target for target in TARGETS if target.endswith(".c"))]


@pytest.mark.parametrize("target", [pytest.param(t, marks=[pytest.mark.slow] * (t in SLOW)) for t in TARGETS])
def test_damaged_input_gives_a_result_or_a_plain_error(target):
    outcomes = fuzz(target, seed=1, tries=100 if target in ("audio", "spec", "mat_files") else 250)
    assert outcomes["accepted"] > 0
    assert outcomes["refused"] > 0


def test_the_fuzzer_finds_a_parser_without_its_guard(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.mkdtemp", lambda **_: tmp_path)
    monkeypatch.setattr("bitmill.model.media.files.text.memory.integer", int)
    with pytest.raises(ValueError, match="base 16"):
        fuzz("readmemh", seed=1, tries=400)
