"""The scoreboard that is told what the user's driver sent."""

from random import Random

import pytest

from bitmill.model import InputError, load_spec
from bitmill.model.ports import stream_ports
from bitmill.sim import Beat, LiveScoreboard
from bitmill.sim.bench.axis import beats_of_rows
from bitmill.vectors.case import joined
from bitmill.vectors.folder import golden_vectors


def told(name, role, change=lambda beats: None):
    """A scoreboard that has heard the golden vectors' streams, shuffled into each other."""
    spec, rng = load_spec(name), Random(0)
    cases = [case for case in golden_vectors(spec).cases[role] if case.symbols < 200]
    board = LiveScoreboard(spec, role)
    calls = {"commands": board.sent_command, "input": board.sent_input, "expected": board.record}
    streams = {
        port.name: beats_of_rows(joined(cases, port.name).tolist(), port.rows, port.row_bits)
        for port in stream_ports(spec, role)
    }
    change(streams)
    order = [name for name, beats in streams.items() for _ in beats]
    rng.shuffle(order)
    beats = {name: iter(beats) for name, beats in streams.items()}
    for name in order:
        calls[name](next(beats[name]))
    return board, sum(case.symbols for case in cases)


@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize("name", ["multimodel", "huffman-wide", "signal-wide", "rice-audio"])
def test_it_passes_the_golden_output_in_any_order(name, role):
    board, symbols = told(name, role)
    board.check()
    assert board.done and board.symbols == symbols


def flip(beats):
    beats["expected"][0] = beats["expected"][0]._replace(data=beats["expected"][0].data ^ 1)


@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (flip, "differs from the model's"),
        (lambda beats: beats["expected"].pop(), "too few beats"),
        (lambda beats: beats["expected"].append(beats["expected"][-1]), "a beat too many"),
        (lambda beats: beats["commands"].pop(), "not sent whole"),
        (lambda beats: [stream.clear() for stream in beats.values()], "no symbol was compared"),
    ],
)
def test_it_fails_on_a_wrong_missing_or_extra_beat(role, change, words):
    with pytest.raises(AssertionError, match=words):
        told("rice", role, change)[0].check()


def test_it_refuses_input_that_the_ports_forbid():
    with pytest.raises(InputError, match="tkeep is 0b101"):
        LiveScoreboard(load_spec("rice"), "decoder").sent_input(Beat(0, 1, 0b101, 0))
