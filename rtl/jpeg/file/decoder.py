"""The whole module: a file's bytes in, and its coefficients out with all that an IDCT needs beside them."""

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring

from ....model.jpeg.file_spec import SIDE_PORTS, JpegFileSpec
from ....model.jpeg.format import BLOCK
from ....model.packet import STATUS_BITS
from ...lib.logic import Pipeline, choose, wire
from ...lib.queue import Queue, has_room
from ...lib.ram import Ram
from ...lib.skid import Skid
from ...shell.core import Timing, symbol_shape
from ...shell.ports import Shell, reported
from .blocks import COMPONENT, BlockWalker
from .codes import SLOWEST_CODE_CLOCKS, TOKEN, CodeReader
from .markers import BYTE
from .parser import STEP_ADDRESS, Parser

QUEUE_DEPTH = 256
"""Tokens. The codes of a busy part of a picture are read ahead, while the zeros of a calm one go out."""
SMALLEST_FILE_CLOCKS = 695
"""To the first coefficient of a grey file whose two tables have a symbol each."""
LARGEST_TABLE_CLOCKS = 1086
"""For a segment with a table of 256 long codes."""
REFILL_CLOCKS = 0.5
"""One in four of the longest codes passes four bytes, and then waits for another, which may be stuffed."""
RESTART_CLOCKS = 24


class JpegFileDecoder(Shell):
    """A baseline JPEG file in, its coefficients out. A beat whose `tuser` is not zero has none and ends the packet."""

    role = "decoder"
    latency = 0

    def __init__(self, spec: JpegFileSpec) -> None:
        worst = SLOWEST_CODE_CLOCKS + REFILL_CLOCKS + RESTART_CLOCKS / BLOCK
        super().__init__(spec, Timing(SMALLEST_FILE_CLOCKS, 1, worst, LARGEST_TABLE_CLOCKS))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source, ended, cut_off = self._add_bytes(m)
        parser = self.add_for_packet(m, "parser", Parser())
        wiring.connect(m, source, parser.i)
        tokens = self._add_scan_decoder(m, parser)

        beat = {"value": symbol_shape(self.spec), "step": SIDE_PORTS["step"], "component": COMPONENT}
        out = self.add_output(m, data.StructLayout({**beat, "last": 1, "status": STATUS_BITS}))
        busy = self._expand(m, tokens, parser, cut_off, out.i)
        m.d.comb += parser.quiet.eq(~busy & ~out.o.valid)
        pins = {
            "tdata": out.o.payload.value,
            "tlast": out.o.payload.last,
            "tuser": out.o.payload.status,
            "step": out.o.payload.step,
            "component": out.o.payload.component,
        }
        # These hold for a scan or a file, so they need no place in the output register.
        steady = {
            "width": parser.scan.across.pixels,
            "height": parser.scan.down.pixels,
            "sampling": parser.picture.sampling.as_value(),
            "scan": parser.picture.in_scan,
        }
        m.d.comb += [getattr(self, f"m_axis_{name}").eq(value) for name, value in (pins | steady).items()]
        self.add_phases(m, closed=out.i.valid & out.i.ready & out.i.payload.last, drained=ended & ~out.o.valid)
        return m

    def _add_bytes(self, m: Module) -> tuple[stream.Interface, Signal, Signal]:
        """The file as a stream of `BYTE`, whether its last has been taken, and whether a bad `tkeep` cut it off."""
        words, cut_off = self.add_coded_input(m, 8)
        register = self.add_for_packet(m, "bytes", Skid(BYTE))
        ended = Signal()
        missing = wire(m, "missing", ended | ~words.payload.keep)
        m.d.comb += [
            words.ready.eq(~ended & (register.i.ready | self.draining)),
            register.i.valid.eq(words.valid | ended),
            register.i.payload.value.eq(Mux(missing, 0, words.payload.data)),
            register.i.payload.missing.eq(missing),
        ]
        with m.If(self.clearing):
            m.d.sync += ended.eq(0)
        with m.Elif(words.valid & words.ready):
            m.d.sync += ended.eq(words.payload.last)
        return register.o, ended, cut_off

    def _add_scan_decoder(self, m: Module, parser: Parser) -> stream.Interface:
        """Gives the scans' tokens. The walker is held in reset between scans, and the reader between intervals."""
        walker = BlockWalker()
        reader = CodeReader()
        m.submodules.walker = ResetInserter(~parser.in_scan)(walker)
        m.submodules.reader = ResetInserter(~parser.in_interval)(reader)
        queue = self.add_for_packet(m, "tokens", Queue(TOKEN, QUEUE_DEPTH))
        credit = self.add_for_packet(m, "credit", Module())
        pipe = Pipeline(credit, 1)
        spent = pipe.flag("spent", reader.spent)
        taken = pipe.flag("taken", queue.o.valid & queue.o.ready)
        wiring.connect(m, parser.o, reader.i)
        wiring.connect(m, walker.o, reader.plans)
        wiring.connect(m, reader.o, queue.i)
        m.d.comb += [
            walker.scan.eq(parser.scan),
            reader.entry_write.eq(parser.entry_write),
            reader.count_write.eq(parser.count_write),
            reader.room.eq(has_room(credit, "tokens", QUEUE_DEPTH, spent=spent, freed=[taken], lag=1)),
            parser.interval_done.eq(reader.done),
            parser.ends_scan.eq(reader.ends_scan),
            parser.invalid.eq(reader.invalid),
            parser.overrun.eq(reader.overrun),
        ]
        return queue.o

    def _expand(
        self, top: Module, tokens: stream.Interface, parser: Parser, cut_off: Value, out: stream.Interface
    ) -> Value:
        """Gives each token's zeros and its value, and behind them any fault. Returns whether any are still to come."""
        m = self.add_for_packet(top, "expander", Module())
        pipe = Pipeline(m, out.ready)
        picture = parser.picture
        valid = Signal()
        token = Signal(TOKEN, reset_less=True)
        at_value = Signal(reset_less=True)
        zigzag = Signal(range(BLOCK))
        m.d.comb += tokens.ready.eq(~valid | (out.ready & at_value))
        with m.If(tokens.ready):
            m.d.sync += valid.eq(tokens.valid)
            m.d.sync += token.eq(tokens.payload)
            m.d.sync += at_value.eq(tokens.payload.zeros == 0)
        with m.Elif(out.ready):
            m.d.sync += token.zeros.eq(token.zeros - 1)
            m.d.sync += at_value.eq(token.zeros == 1)
        with m.If(valid & out.ready):
            m.d.sync += zigzag.eq(zigzag + 1)

        steps = Ram(m, "steps", SIDE_PORTS["step"], 1 << STEP_ADDRESS.size)
        write = parser.step_write
        steps.write(write.enable, write.address, write.step)
        table = wire(m, "table", choose(token.component, list(picture.quantization)))
        step = steps.read(Cat(zigzag, table), pipe.advance)
        given = pipe.flag("given_valid", valid)
        has_step = pipe.hold("given_has_step", valid & picture.has_steps.bit_select(table, 1))
        busy = wire(m, "busy", tokens.valid | valid | given)
        closing = Pipeline(m, 1).flag("closing", parser.status.any() & ~busy)
        m.d.comb += [
            out.valid.eq(self.running & (given | closing)),
            out.payload.value.eq(pipe.hold("given_value", Mux(valid & at_value, token.value, 0))),
            out.payload.step.eq(Mux(has_step, step, 0)),
            out.payload.component.eq(pipe.hold("given_component", Mux(valid, token.component, 0))),
            out.payload.last.eq(pipe.hold("given_last", at_value & token.ends_scan & picture.is_whole) | closing),
            out.payload.status.eq(Mux(closing, reported(parser.status, cut_off), 0)),
        ]
        return busy
