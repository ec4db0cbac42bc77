"""The CCSDS 121 decoder."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...model.ccsds121.spec import Ccsds121Spec
from ..lib.logic import Pipeline, wire
from ..shell.core import DecoderCore, Timing, read_status
from ..shell.decoder import Decoder
from .banks import Banks, PairMemory, fields_a_clock
from .parser import MEMORIES, REACH, Parser, note_layout, window_bits


def decoder(spec: Ccsds121Spec) -> Decoder:
    return Decoder(spec, Ccsds121DecoderCore(spec))


class Ccsds121DecoderCore(DecoderCore):
    """The parser runs ahead of the jobs. Once it has found a whole block good, its samples leave one a clock."""

    def __init__(self, spec: Ccsds121Spec) -> None:
        self.spec = spec
        # The quickest block is a run of zeros: its identifier, its reference if it has one, and the run's code. Then
        # come 4 clocks until the run is known and its block ends, 3 of checks, 2 in the banks and the 3 stages here.
        parsing = 2 + spec.preprocess
        self.timing = Timing(parsing + 4 + 3 + 2 + 3, 1, self._slowest_block() / spec.block)
        super().__init__(spec, window_bits(spec))

    def _slowest_block(self) -> float:
        """A bound for the blocks that the standard chooses, whose high parts add up to at most 2J."""
        spec = self.spec
        size = self.spec.block
        # Each `REACH` zeros can cost two clocks, and those of a run that fills the window cost one each.
        highs = size // 2 + max(4 * size // REACH, 2 * size - window_bits(spec) + 6)
        interval_start = (spec.preprocess + 2 * spec.pad_intervals) / spec.reference_interval
        return 1 + interval_start + highs + size // fields_a_clock(spec)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        m.submodules.banks = banks = Banks(note_layout(spec))
        m.submodules.parser = parser = Parser(spec)
        wiring.connect(m, wiring.flipped(self.bits), parser.bits)
        m.d.comb += [
            parser.room.eq(banks.room),
            banks.claim.eq(parser.claim),
            banks.publish.eq(parser.publish),
            banks.note.eq(parser.result),
        ]
        memories = {name: PairMemory(m, spec, name, spec.width) for name in MEMORIES}
        for name, memory in memories.items():
            write = parser.writes[name]
            memory.write(write.enable, write.address, write.value)

        place = Signal(range(spec.block))
        note = banks.o.payload
        step = wire(m, "step", self.job.valid & self.job.ready)
        m.d.comb += [
            self.job.ready.eq(banks.o.valid & self.o.ready),
            banks.o.ready.eq(self.job.valid & self.o.ready & place.all()),
        ]
        with m.If(step):
            m.d.sync += place.eq(place + 1)

        def fetch(part: str) -> Value:
            address = Cat(place[1:], banks.reading)
            return Mux(place[0], memories[f"{part}_odd"].read(address), memories[f"{part}_even"].read(address))

        # `fetched` reads the two parts, `joined` shifts them together, and `restored` undoes the prediction.
        pipe = Pipeline(m, self.o.ready)
        is_reference = wire(m, "is_reference", note.has_reference & (place == 0))
        high = pipe.hold("fetched_high", Mux(note.has_highs & ~is_reference, fetch("highs"), 0))
        low = pipe.hold("fetched_low", Mux(note.has_lows | is_reference, fetch("lows"), 0))
        mapped = pipe.hold("joined_value", high << pipe.hold("fetched_k", note.k) | low, spec.width)
        valid = pipe.delay("valid", step, ("fetched", "joined"), reset=True)
        is_reference = pipe.delay("is_reference", is_reference, ("fetched", "joined"))
        status = read_status(note.truncated, note.invalid)
        m.d.comb += [
            self.o.valid.eq(pipe.flag("restored_valid", valid)),
            self.o.payload.status.eq(pipe.delay("status", status, ("fetched", "joined", "restored"))),
            self.o.payload.value.eq(self._restore(m, mapped, is_reference, valid & self.o.ready)),
        ]
        return m

    def _restore(self, m: Module, mapped: Value, is_reference: Value, step: Value) -> Value:
        """Undoes the mapper and the predictor. The loop works on samples whose least value is 0."""
        spec = self.spec
        if not spec.preprocess:
            return Pipeline(m, step).hold("restored_sample", mapped)
        bias = -spec.value_range.start
        sample = Signal(spec.width, name="restored_sample", reset_less=True)
        is_high = sample[-1]
        theta = Mux(is_high, ~sample, sample)
        error = Mux(mapped[0], ~Cat(mapped[1:], 0), mapped[1:])
        with m.If(step):
            with m.If(is_reference):
                m.d.sync += sample.eq(mapped ^ bias)
            with m.Elif(mapped <= theta << 1):
                m.d.sync += sample.eq(sample + error)
            with m.Else():
                m.d.sync += sample.eq(Mux(is_high, ~mapped, mapped))
        return sample ^ bias
