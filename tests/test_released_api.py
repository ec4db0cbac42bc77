"""What a release offered is still there. Lines are only ever added to the stored list."""

import json
from importlib import import_module

import pytest
from public_api import PARTS
from support import ROOT

from bitmill import model

RELEASED = json.loads((ROOT / "tests/formats/api.json").read_text())


@pytest.mark.parametrize("part", PARTS)
def test_nothing_that_was_released_is_gone_or_changed(part):
    assert len(RELEASED[part]) > 30
    assert sorted(set(RELEASED[part]) - set(PARTS[part]())) == []


@pytest.mark.parametrize(
    ("module", "name"),
    [
        *((unit, f"{unit.title()}Spec") for unit in ("block", "huffman", "multimodel", "oagr", "partitioned", "rice")),
        ("rls", "RlsSpec"),
        ("multimodel", "Partition"),
        ("huffman_loadable", "LoadableHuffmanSpec"),
        ("rls_formats", "RlsFormats"),
        ("errors", "InputError"),
    ],
)
def test_a_public_name_still_comes_from_its_own_module(module, name):
    assert getattr(import_module(f"bitmill.model.{module}"), name) is getattr(model, name)
