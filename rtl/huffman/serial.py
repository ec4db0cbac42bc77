"""The Huffman cores that move one coded bit a clock."""

from amaranth import Cat, Const, Module, Signal

from ...model.huffman.serial_layout import LevelLayout, TreeLayout
from ...model.huffman.spec import HuffmanSpec
from ...model.kernel.bits import index_bits
from ...model.table import Table
from ..lib.logic import Pipeline, choose, wire
from ..lib.rom import Rom
from ..serial.counting import decremented, incremented
from ..serial.decoder import SerialDecoder, SerialDecoderCore
from ..serial.encoder import SerialEncoder, SerialEncoderCore


def serial_decoder(spec: HuffmanSpec) -> SerialDecoder:
    layout = spec.serial_layout
    core = LevelCore(spec, layout) if isinstance(layout, LevelLayout) else TreeCore(spec, layout)
    return SerialDecoder(spec, core, **_lengths(spec))


def serial_encoder(spec: HuffmanSpec) -> SerialEncoder:
    return SerialEncoder(spec, SerialHuffmanEncoderCore(spec), **_lengths(spec))


def _lengths(spec: HuffmanSpec) -> dict[str, int]:
    shortest = min(code.length for code in spec.codewords if code.length)
    return {"first": shortest, "shortest": shortest, "longest": spec.longest}


class LevelCore(SerialDecoderCore):
    """Walks down a canonical code's tree by counting, with no memory of its nodes."""

    def __init__(self, spec: HuffmanSpec, layout: LevelLayout) -> None:
        self.layout = layout
        super().__init__(spec)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        levels, symbols = self.layout.tables
        depth = Signal(max(index_bits(levels.depth), 1), reset_less=True)
        level = Rom(m, levels).read(depth)
        # The place among the nodes of this depth that lead deeper. Each has two codes under it, but for one at most.
        node = Signal(range(max((symbols.depth + 1) // 2, 2)), reset_less=True)
        place = wire(m, "place", Cat(self.bit, node))
        beyond = wire(m, "beyond_codes", place - level["codes"])
        invalid = place == level["nodes"] if "nodes" in level else Const(0)
        index = Pipeline(m, self.step).hold("index", level["first"] + place, range(max(symbols.depth, 2)))
        m.d.comb += self.value.eq(Rom(m, symbols).read(index)["symbol"])
        with m.If(self.start):
            m.d.sync += self.reading.eq(1)
            m.d.sync += depth.eq(0)
            m.d.sync += node.eq(0)
        with m.Elif(self.step):
            m.d.sync += self.reading.eq(~beyond[-1] & ~invalid)
            m.d.sync += self.invalid.eq(invalid)
            m.d.sync += depth.eq(incremented(depth))
            m.d.sync += node.eq(beyond)
        return m


class TreeCore(SerialDecoderCore):
    """Follows any code's tree through a memory. One register holds each node on the way, and then the symbol."""

    def __init__(self, spec: HuffmanSpec, layout: TreeLayout) -> None:
        self.tree = layout.tree
        super().__init__(spec)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        target = Signal(max(self.tree.fields["target"], 1), reset_less=True)
        branch = Rom(m, self.tree).read(Cat(self.bit, target))
        m.d.comb += self.value.eq(target)
        with m.If(self.start):
            m.d.sync += self.reading.eq(1)
            m.d.sync += target.eq(0)
        with m.Elif(self.step):
            m.d.sync += self.reading.eq(~branch["ends"])
            m.d.sync += self.invalid.eq(branch["invalid"])
            m.d.sync += target.eq(branch["target"])
        return m


class SerialHuffmanEncoderCore(SerialEncoderCore):
    """Reads a symbol's code from a memory, and picks its bits from the top down."""

    def __init__(self, spec: HuffmanSpec) -> None:
        self.codes = spec.codewords
        self.longest = spec.longest
        super().__init__(spec)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        columns = {
            "bits": [code.value for code in self.codes],
            "top": [max(code.length - 1, 0) for code in self.codes],
            "unused": [int(not code.length) for code in self.codes],
        }
        code = Rom(m, Table("codes", columns)).read(self.number, self.start)
        looking = Signal()
        m.d.sync += looking.eq(self.start)
        with m.If(self.start):
            m.d.sync += self.busy.eq(1)

        # A block RAM's output comes too late in the clock to choose a bit of it.
        bits = Pipeline(m, looking).hold("code_bits", code["bits"], self.longest)
        place = Signal(max(index_bits(self.longest), 1), reset_less=True)
        m.d.comb += self.bit.eq(choose(place, list(bits)))
        with m.If(looking):
            m.d.sync += self.sending.eq(~code["unused"])
            m.d.sync += self.uncodable.eq(code["unused"])
            m.d.sync += place.eq(code["top"])
        with m.Elif(self.step):
            m.d.sync += self.sending.eq(place != 0)
            m.d.sync += self.busy.eq(place != 0)
            m.d.sync += place.eq(decremented(place))
        return m
