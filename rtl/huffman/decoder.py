"""The Huffman decoder."""

from itertools import pairwise

from amaranth import Module, Mux

from ...model.codes.canonical_layout import CanonicalLayout
from ...model.codes.lookup_layout import LookupLayout
from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.huffman.spec import HuffmanSpec
from ..lib import canonical
from ..lib.logic import Pipeline, leading, one_hot, wire
from ..lib.rom import Rom
from ..shell.core import DecoderCore, Timing, read_status
from ..shell.decoder import Decoder
from .loadable import LoadableCore


def decoder(spec: HuffmanSpec | LoadableHuffmanSpec) -> Decoder:
    if isinstance(spec, LoadableHuffmanSpec):
        return Decoder(spec, LoadableCore(spec))
    layout = spec.layout
    return Decoder(spec, LookupCore(spec, layout) if isinstance(layout, LookupLayout) else CanonicalCore(spec, layout))


def _code_for_each_job(m: Module, core: DecoderCore) -> None:
    m.d.comb += [
        core.job.ready.eq(core.bits.valid & core.o.ready),
        core.bits.consume.eq(core.job.valid & core.job.ready),
    ]


class CanonicalCore(DecoderCore):
    timing = Timing(canonical.LATENCY)

    def __init__(self, spec: HuffmanSpec, layout: CanonicalLayout) -> None:
        self.layout = layout
        super().__init__(spec, spec.longest)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _code_for_each_job(m, self)
        take, invalid = canonical.match_length(m, self.layout, self.bits.window, Rom(m, self.layout.limits).read(0))
        m.d.comb += self.bits.take.eq(take)
        canonical.look_up_symbol(m, self, self.layout, invalid=invalid)
        return m


class LookupCore(DecoderCore):
    """Every level is read in the same clock, so the memories cannot be block RAMs."""

    timing = Timing(2)

    def __init__(self, spec: HuffmanSpec, layout: LookupLayout) -> None:
        self.layout = layout
        super().__init__(spec, spec.longest)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _code_for_each_job(m, self)
        words = []
        for table, (start, stop) in zip(self.layout.tables, pairwise(self.layout.cuts), strict=True):
            address = leading(self.bits.window, stop)[: stop - start]
            if words:
                address = words[-1]["symbol"] | (address >> words[-1]["length"])
            words.append(Rom(m, table).read(address))
        found = words.pop()
        for word in reversed(words):
            found = {field: Mux(word["link"], found[field], word[field]) for field in ("symbol", "length", "invalid")}
        m.d.comb += self.bits.take.eq(one_hot(wire(m, "length", found["length"]), len(self.bits.take)))

        pipe, stages = Pipeline(m, self.o.ready), ("matched", "checked")
        status = read_status(self.bits.overrun, pipe.hold("matched_invalid", found["invalid"]))
        m.d.comb += [
            self.o.valid.eq(pipe.delay("valid", self.bits.consume, stages, reset=True)),
            self.o.payload.value.eq(pipe.delay("symbol", found["symbol"], stages)),
            self.o.payload.status.eq(pipe.hold("checked_status", status)),
        ]
        return m
