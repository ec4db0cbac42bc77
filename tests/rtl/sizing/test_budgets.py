"""Budgets on the encoder, and what is said of each side."""

import numpy as np
import pytest
from support import assert_refused, bitmill

from bitmill.model import Budget, EncoderBudget, InputError, RiceSpec, load_spec, save_spec
from bitmill.rtl import datasheet, size

HUFFMAN = load_spec("huffman")


def test_the_encoder_has_a_budget_of_its_own(tmp_path):
    bits = size(HUFFMAN).encoder.memory_bits
    assert bits > HUFFMAN.budget.bits
    for command, limit, status in (("size", bits, 0), ("size", bits - 1, 1), ("verify", bits - 1, 1)):
        spec = HUFFMAN.replace(budget=Budget(bits=HUFFMAN.budget.bits, encoder=EncoderBudget(bits=limit)))
        save_spec(spec, tmp_path / "huffman.toml")
        assert load_spec(tmp_path / "huffman.toml") == spec
        run = bitmill(command, tmp_path / "huffman.toml", *(["--quick"] if command == "verify" else []))
        assert run.status == status, run.err
        assert ("the encoder of huffman is over its budget by 1" in run.err) == bool(status)


@pytest.mark.slow
def test_a_limit_on_the_encoders_luts_synthesizes_the_encoder():
    sized = size(RiceSpec(width=3, k=1, budget=Budget(encoder=EncoderBudget(luts=10))), seeds=0)
    assert sized.decoder.fit is None
    (overrun,) = sized.overruns
    assert overrun.startswith(f"the encoder of rice is over its budget by {sized.encoder.fit.luts - 10}")


def test_the_table_and_the_datasheet_say_which_side_is_covered():
    page, scope = datasheet(HUFFMAN, size(HUFFMAN)), "The budget covers the decoder alone, not the encoder."
    assert scope in page and scope in bitmill("size", "huffman").out
    assert "The decoder is within its budget" in page and "The encoder is within" not in page


def test_a_budget_on_an_encoder_that_is_not_built_is_refused(monkeypatch):
    monkeypatch.setattr(type(HUFFMAN), "roles", ("decoder",))
    with pytest.raises(InputError, match="limits the encoder"):
        size(HUFFMAN.replace(budget=Budget(encoder=EncoderBudget(bits=1))))


@pytest.mark.slow
def test_design_gives_the_best_code_whose_encoder_fits(tmp_path):
    np.save(tmp_path / "counts.npy", 2 ** np.arange(8))

    def design(*options):
        return bitmill("design", "huffman", tmp_path / "counts.npy", "--histogram", "-o", tmp_path / "a.toml", *options)

    by_length = [design("--max-length", length, "--json").json for length in (3, 4, 7)]
    for wanted in by_length:
        found = design("--encoder-budget-bits", wanted["encoder_memory_bits"], "--json").json
        assert found["bits_per_symbol"] == wanted["bits_per_symbol"]
        spec = load_spec(tmp_path / "a.toml")
        assert spec.budget == Budget(encoder=EncoderBudget(bits=wanted["encoder_memory_bits"]))
        assert not size(spec).overruns
    (tmp_path / "a.toml").unlink()
    smallest = by_length[0]["encoder_memory_bits"]
    assert_refused(design("--encoder-budget-bits", smallest - 1), f"needs {smallest}", output=tmp_path / "a.toml")
