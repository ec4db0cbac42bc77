"""The Huffman decoder."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Cat, Module, Mux, Value

from ...model.codes.canonical_layout import CanonicalLayout
from ...model.codes.lookup_layout import LookupLayout
from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.huffman.spec import HuffmanSpec
from ..lib import canonical
from ..lib.logic import Pipeline, leading, one_hot, unfold, wire
from ..lib.rom import Rom
from ..pipelined.decoder import PipelinedDecoder
from ..pipelined.fixed_code import PrefixCodeCore
from ..shell.core import DecoderCore, Timing, read_status
from ..shell.decoder import Decoder
from ..shell.ports import Shell
from .loadable import LoadableCore
from .loadable_pipelined import LoadablePipelinedDecoder
from .serial import serial_decoder


def decoder(spec: HuffmanSpec | LoadableHuffmanSpec) -> Shell:
    if isinstance(spec, LoadableHuffmanSpec):
        return LoadablePipelinedDecoder(spec) if spec.is_pipelined else Decoder(spec, LoadableCore(spec))
    if spec.serial:
        return serial_decoder(spec)
    return PipelinedDecoder(spec, PipelinedHuffmanCore(spec)) if spec.is_pipelined else Decoder(spec, _core(spec))


def _core(spec: HuffmanSpec) -> DecoderCore:
    layout = spec.layout
    return LookupCore(spec, layout) if isinstance(layout, LookupLayout) else CanonicalCore(spec, layout)


def _code_for_each_job(m: Module, core: DecoderCore) -> None:
    m.d.comb += [
        core.job.ready.eq(core.bits.valid & core.o.ready),
        core.bits.consume.eq(core.job.valid & core.job.ready),
    ]


class CanonicalCore(DecoderCore):
    timing = Timing(canonical.LATENCY)

    def __init__(self, spec: HuffmanSpec, layout: CanonicalLayout) -> None:
        self.layout = layout
        self.is_lane = spec.is_pipelined
        self.signed = spec.signed
        super().__init__(spec, spec.longest)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _code_for_each_job(m, self)
        if self.is_lane:
            take, invalid = canonical.match_fixed_length(m, self.layout, self.bits.window)
        else:
            take, invalid = canonical.match_length(m, self.layout, self.bits.window, Rom(m, self.layout.limits).read(0))
        m.d.comb += self.bits.take.eq(take)
        canonical.look_up_symbol(m, self, self.layout, invalid=invalid, unfolds=self.signed)
        return m


def _look_up(m: Module, layout: LookupLayout, window: Value) -> dict[str, Value]:
    """The `symbol`, `length` and `invalid` of the code that starts the window."""
    words = []
    for table, (start, stop) in zip(layout.tables, pairwise(layout.cuts), strict=True):
        address = leading(window, stop)[: stop - start]
        if words:
            # A link gives where its subtable starts, and by how many bits that is narrower than this level.
            address = words[-1]["symbol"] | (address >> words[-1]["length"])
        words.append(Rom(m, table).read(address))
    found = words.pop()
    for word in reversed(words):
        found = {field: Mux(word["link"], found[field], word[field]) for field in ("symbol", "length", "invalid")}
    return found


class LookupCore(DecoderCore):
    """Every level is read in the same clock, so the memories cannot be block RAMs."""

    # The stage `matched` takes the result out of the loop. `checked` waits for the bit reader's `overrun`.
    timing = Timing(2)

    def __init__(self, spec: HuffmanSpec, layout: LookupLayout) -> None:
        self.layout = layout
        self.signed = spec.signed
        super().__init__(spec, spec.longest)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _code_for_each_job(m, self)
        found = _look_up(m, self.layout, self.bits.window)
        m.d.comb += self.bits.take.eq(one_hot(wire(m, "length", found["length"]), len(self.bits.take)))

        value = found["symbol"]
        if self.signed:
            value = unfold(wire(m, "entry", value, len(self.o.payload.value)))
        pipe = Pipeline(m, self.o.ready)
        stages = ("matched", "checked")
        status = read_status(self.bits.overrun, pipe.hold("matched_invalid", found["invalid"]))
        m.d.comb += [
            self.o.valid.eq(pipe.delay("valid", self.bits.consume, stages, reset=True)),
            self.o.payload.value.eq(pipe.delay("symbol", value, stages)),
            self.o.payload.status.eq(pipe.hold("checked_status", status)),
        ]
        return m


class PipelinedHuffmanCore(PrefixCodeCore):
    def __init__(self, spec: HuffmanSpec) -> None:
        self.layout = spec.layout
        lengths = sorted({code.length for code in spec.codewords if code.length})
        super().__init__(spec, lengths, [_core(spec) for _ in range(spec.lanes)])

    def match(self, m: Module, windows: Sequence[Value]) -> list[Value]:
        layout = self.layout
        matches = []
        if isinstance(layout, CanonicalLayout):
            takes = [canonical.match_fixed_length(m, layout, window)[0] for window in windows]
            return [Cat(take[length] for length in self.lengths) for take in takes]
        for offset, window in enumerate(windows):
            m.submodules[f"offset{offset}"] = tables = Module()
            found = wire(tables, "length", _look_up(tables, layout, window)["length"])
            matches.append(Cat(found == length for length in self.lengths))
        return matches
