"""ZGH's runs of zeros, at a sample each clock."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.block.format import Format
from ...model.block.layout import run_table
from ..lib.logic import first_set, leading, select, wire
from ..lib.rom import Rom


class RunReader(wiring.Component):
    """Says for each sample whether it is a zero or a Huffman code, and where that code starts.

    A run's code is read in the clock of its first zero. An empty run has no such clock, but its code is all zeros and
    its length is fixed for the block: so the Huffman code behind it is matched at that offset, in the same clock.

    load     in, 1               a block with runs begins
    field    in, run_field_bits  with `load`, the header's field, which names a parameter
    stop     in, 1               the block ends; until the next `load` there are no runs
    sample   in, 1               this clock gives a sample
    window   in, most_lead + 1   the stream's next bits
    enabled  out, 1              from the clock after `load` to that of `stop`
    coded    out, 1              at once: the sample has a Huffman code; otherwise it is zero
    lead     out, most_lead + 1  one-hot: how many bits come before that code
    take     out, most_lead + 2  one-hot: how many bits a zero takes
    """

    load: Signal
    field: Signal
    stop: Signal
    sample: Signal
    window: Signal
    enabled: Signal
    coded: Signal
    lead: Signal
    take: Signal

    def __init__(self, form: Format) -> None:
        self.form = form
        self.most_lead = most = int(form.run_parameters[-1]).bit_length()
        inputs = {"load": 1, "field": form.run_field_bits, "stop": 1, "sample": 1, "window": most + 1}
        outputs = {"enabled": Out(1), "coded": Out(1), "lead": Out(most + 1, init=1), "take": Out(most + 2)}
        super().__init__({name: In(width) for name, width in inputs.items()} | outputs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        window = self.window
        sizes = range(1, self.most_lead + 1)
        less_one = Signal(self.most_lead, reset_less=True)
        size = Signal(len(self.lead), reset_less=True)  # one-hot: the bits of the parameter, and of a short code
        short = Signal(self.most_lead, reset_less=True)  # how many codes are short
        zeros = Signal(self.most_lead)  # still to give
        value_follows = self.lead[0]

        stored = wire(m, "stored", Rom(m, run_table(self.form)).read(self.field)["less_one"], len(less_one))
        stored_size = wire(m, "stored_size", first_set((stored + 1)[: len(stored)][::-1])[::-1] << 1)
        code = wire(m, "code", select((size[n], leading(window, n + 1)[:n]) for n in sizes))
        is_short = wire(m, "is_short", code[1:] < short)
        empty = wire(m, "empty", select((size[n], leading(window, n) == 0) for n in sizes))
        continues = window[-1]
        m.d.comb += [
            self.coded.eq((zeros == 0) & (value_follows | empty)),
            self.take.eq(Mux(zeros.any(), 1, Mux(continues, 1 << 1, Mux(is_short, size, Cat(0, size))))),
        ]

        with m.If(self.stop):
            m.d.sync += self.enabled.eq(0)
            m.d.sync += self.lead.eq(1)
            m.d.sync += zeros.eq(0)
        with m.Elif(self.load):
            m.d.sync += self.enabled.eq(1)
            m.d.sync += self.lead.eq(stored_size)
            m.d.sync += less_one.eq(stored)
            m.d.sync += size.eq(stored_size)
            m.d.sync += short.eq(stored_size - stored - 1)
        with m.Elif(self.sample & self.enabled):
            with m.If(self.coded):
                m.d.sync += self.lead.eq(size)
            with m.Elif(zeros.any()):
                m.d.sync += zeros.eq(zeros - 1)
            with m.Elif(continues):
                m.d.sync += zeros.eq(less_one)
            with m.Else():
                m.d.sync += zeros.eq(Mux(is_short, code[1:], code - short) - 1)
                m.d.sync += self.lead.eq(1)
        return m
