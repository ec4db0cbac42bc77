"""The estimator, against what Yosys and nextpnr gave."""

import pytest
from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from bitmill.experiments.estimator.__main__ import Measurement, Sample, fit, stored
from bitmill.experiments.estimator.specimens import specimens
from bitmill.model import load_spec
from bitmill.rtl.export.elaboration import Elaboration
from bitmill.rtl.export.netlist import pruned_of
from bitmill.rtl.sizing.estimate import estimate
from bitmill.rtl.sizing.features import features


class Known(wiring.Component):
    a: In(8)
    b: In(8)
    o: Out(8)
    word: Out(8)

    def __init__(self, depth):
        self.depth = depth
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.ram = ram = Memory(shape=8, depth=self.depth, init=[])
        write, read = ram.write_port(), ram.read_port()
        m.d.comb += [write.addr.eq(self.a), write.data.eq(self.b), write.en.eq(1), read.addr.eq(self.b)]
        m.d.comb += self.word.eq(read.data)
        m.d.sync += self.o.eq(Mux(self.a[0], self.a + self.b, self.b))
        return m


def test_features_are_those_counted_on_paper():
    small, large = (features(pruned_of(Elaboration(Known(depth), "known"))) for depth in (16, 1024))
    assert [small[name] for name in ("carry_chains", "adders", "multiplexers", "registers")] == [1, 9, 8, 8]
    assert (small["lut_rams"], large.get("lut_rams"), large["block_ram_bits"]) == (2, None, 8)


def test_a_fit_finds_the_weights_that_made_the_figures():
    counts = [{"gates": n * n, "adders": 90 - n, "levels": n % 5 + 1} for n in range(1, 20)]
    rows = [Measurement("", "", "", 2 * each["gates"] + 3 * each["adders"], 500 / each["levels"]) for each in counts]
    weights = fit([Sample(each, row, False) for each, row in zip(counts, rows, strict=True)])
    assert weights["luts"] == {"adders": 3, "gates": 2}
    assert weights["nanoseconds"] == pytest.approx(
        {"levels": 2, "levels_squared": 0, "register": 0, "span": 0}, abs=1e-6
    )


@pytest.mark.parametrize("name", ["huffman-small", "huffman", "rice-audio", "ccsds121"])
def test_a_preset_s_decoder_is_estimated_within_a_quarter(name):
    guess, real = estimate(load_spec(name), "decoder"), stored()[name, "decoder"]
    assert guess.luts == pytest.approx(real.luts, rel=0.25)
    assert guess.fmax_mhz == pytest.approx(real.fmax_mhz, rel=0.25)


@pytest.mark.slow
def test_specs_that_it_was_not_fitted_to_are_within_a_quarter():
    known, everything = stored(), list(specimens())
    held_out = [each for each in everything if each.is_held_out]
    assert not {each.spec for each in held_out} & {each.spec for each in everything if not each.is_held_out}
    errors = [(each.name, estimate(each.spec, each.role).luts / known[each.name, each.role].luts) for each in held_out]
    assert len(dict(errors)) == 15
    assert len({name for name, ratio in errors if abs(ratio - 1) > 0.25}) <= 2, errors
