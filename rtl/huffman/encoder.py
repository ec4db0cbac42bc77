"""The Huffman encoder."""

from amaranth import Module

from ...model.huffman.loadable import LoadableHuffmanSpec
from ...model.huffman.spec import HuffmanSpec
from ...model.table import Table
from ..lib.logic import Pipeline, fold
from ..lib.rom import Rom
from ..pipelined.encoder import LaneEncoder
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from ..shell.ports import Shell
from .loadable_encoder import LoadableEncoderCore
from .serial import serial_encoder


def encoder(spec: HuffmanSpec | LoadableHuffmanSpec) -> Shell:
    if isinstance(spec, LoadableHuffmanSpec):
        return Encoder(spec, LoadableEncoderCore(spec))
    if spec.serial:
        return serial_encoder(spec)
    if spec.lanes == 1:
        return Encoder(spec, HuffmanEncoderCore(spec))
    shortest = min(code.length for code in spec.codewords if code.length)
    return LaneEncoder(spec, [HuffmanEncoderCore(spec) for _ in range(spec.lanes)], shortest, spec.longest)


class HuffmanEncoderCore(EncoderCore):
    # The table's own register, and one more, since a block RAM's output comes late in the clock.
    timing = Timing(2)

    def __init__(self, spec: HuffmanSpec) -> None:
        self.codes = spec.codewords
        self.signed = spec.signed
        super().__init__(spec, spec.longest)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        pipe = Pipeline(m, self.o.ready)
        out = self.o.payload
        columns = {"bits": [code.value for code in self.codes], "length": [code.length for code in self.codes]}
        entry = fold(self.i.payload.value) if self.signed else self.i.payload.value
        code = Rom(m, Table("codes", columns)).read(entry, pipe.advance)
        m.d.comb += [
            self.i.ready.eq(pipe.advance),
            self.o.valid.eq(pipe.delay("valid", self.i.valid, ("read", "coded"), reset=True)),
            out.bits.eq(pipe.hold("coded_bits", code["bits"])),
            out.length.eq(pipe.hold("coded_length", code["length"])),
            out.uncodable.eq(pipe.hold("coded_unused", code["length"] == 0)),
            out.ends.eq(1),
        ]
        return m
