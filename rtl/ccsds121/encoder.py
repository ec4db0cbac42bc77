"""The CCSDS 121 encoder."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...model.ccsds121.spec import BANKS, Ccsds121Spec
from ...model.kernel.bits import WORD_BITS
from ..lib.logic import Pipeline, fold, wire
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from .banks import Banks, IntervalCounter, PairMemory, fields_a_clock
from .chooser import GAMMA_BITS, GAMMA_STAGES, STAGES, choose, pair_up
from .writer import PIECE_BITS, Writer, note_layout
from .writer import STAGES as WRITER_STAGES

MAPPER_STAGES = ("taken", "predicted", "bounded", "mapped")
"""They hold the sample, subtract the one before, compare the error with the room left, and pick the mapped value."""


def encoder(spec: Ccsds121Spec) -> Encoder:
    return Encoder(spec, Ccsds121EncoderCore(spec))


class Ccsds121EncoderCore(EncoderCore):
    """A sample is taken only when its block has a bank, so nothing stalls between the input and the banks."""

    def __init__(self, spec: Ccsds121Spec) -> None:
        self.spec = spec
        size = spec.block
        # The high parts of a block add up to at most 2J, and each piece of zeros can cost two clocks.
        slowest = 1 + size // 2 + 4 * size // PIECE_BITS + size // fields_a_clock(spec)
        slowest += spec.preprocess / spec.reference_interval
        # A lone symbol waits for the zeros that fill its block, and then for the mapper and the chooser.
        choosing = size + len(MAPPER_STAGES) + len(STAGES)
        # Its note takes 2 clocks in the banks. The writer takes 5 to order a run of zeros and to see that it is over.
        writing = 2 + 5 + spec.preprocess + len(WRITER_STAGES) + spec.pad_intervals
        self.timing = Timing(choosing + writing, 1, slowest / size)
        super().__init__(spec, WORD_BITS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        pipe = Pipeline(m, 1)
        m.submodules.banks = banks = Banks(note_layout(spec))
        even, odd = (PairMemory(m, spec, f"values_{lane}", spec.width) for lane in ("even", "odd"))
        gammas = PairMemory(m, spec, "gammas", GAMMA_BITS)

        address = Signal(range(BANKS * spec.block))
        place_bits = spec.block.bit_length() - 1
        in_block = Signal()
        ends_block = address[:place_bits].all()
        padding = pipe.flag("flushing", self.flush) & in_block
        m.d.comb += self.i.ready.eq(in_block | banks.room)
        step = wire(m, "step", (self.i.valid & self.i.ready) | padding)
        m.d.comb += banks.claim.eq(step & ~in_block)
        with m.If(step):
            m.d.sync += address.eq(address + 1)
            m.d.sync += in_block.eq(~ends_block)
        interval = IntervalCounter(m, spec, step & ends_block)

        is_reference = interval.starts & ~in_block & spec.preprocess
        mapped, stored = self._map(m, step, is_reference, padding)
        valid = pipe.delay("valid", step, MAPPER_STAGES, reset=True)
        stamp = Cat(interval.starts, interval.ends_segment)
        at = pipe.delay("address", address, MAPPER_STAGES)
        even.write(valid & ~at[0], at[1:], stored)
        odd.write(valid & at[0], at[1:], stored)

        gamma, large = pair_up(m, mapped, valid)
        valid = pipe.delay("valid", valid, GAMMA_STAGES, reset=True)
        at = pipe.delay("address", at, GAMMA_STAGES)
        stamp = pipe.delay("stamp", stamp, (*MAPPER_STAGES, *GAMMA_STAGES))
        gammas.write(valid & at[0], at[1:], gamma)
        mapped = pipe.delay("value", mapped, GAMMA_STAGES)
        place = at[:place_bits]
        short = stamp[0] & spec.preprocess
        choice = choose(m, spec, mapped=mapped, gamma=gamma, large=large, valid=valid, place=place, short=short)
        later = STAGES[len(GAMMA_STAGES) :]
        m.d.comb += [
            banks.publish.eq(pipe.delay("ends_block", valid & place.all(), later, reset=True)),
            banks.note.eq(Cat(choice, pipe.delay("stamp", stamp, later))),
        ]

        m.submodules.writer = writer = Writer(spec)
        wiring.connect(m, banks.o, writer.notes)
        wiring.connect(m, writer.o, wiring.flipped(self.o))
        pair = Cat(writer.pair, banks.reading)
        m.d.comb += [
            writer.even_value.eq(even.read(pair)),
            writer.odd_value.eq(odd.read(pair)),
            writer.gamma.eq(gammas.read(pair)),
            writer.drained.eq(pipe.flag("drained", self.flush & banks.idle)),
            self.flushed.eq(writer.finished),
        ]
        return m

    def _map(self, m: Module, step: Value, is_reference: Value, padding: Value) -> tuple[Value, Value]:
        """At the stage `mapped`: the value to weigh, which is 0 for a reference, and the one to store."""
        spec = self.spec
        pipe = Pipeline(m, 1)
        sample = self.i.payload.value.as_unsigned()
        if not spec.preprocess:
            mapped = pipe.delay("value", Mux(padding, 0, sample), MAPPER_STAGES)
            return mapped, mapped
        bias = -spec.value_range.start
        taken = Pipeline(m, step)
        x = taken.hold("taken_sample", sample ^ bias, spec.width)  # its least value is 0
        prediction = taken.hold("taken_prediction", x)
        is_high = prediction[-1]
        folded = fold(pipe.hold("predicted_error", x - prediction, spec.width + 1))
        theta = pipe.hold("predicted_theta", Mux(is_high, ~prediction, prediction))
        is_near = pipe.hold("bounded_near", folded <= theta << 1)
        near = pipe.hold("bounded_folded", folded, spec.width)
        x = pipe.delay("sample", x, MAPPER_STAGES[1:3])
        is_high = pipe.delay("is_high", is_high, MAPPER_STAGES[1:3])
        is_zero = pipe.delay("is_zero", is_reference | padding, MAPPER_STAGES[:3])
        is_reference = pipe.delay("is_reference", is_reference, MAPPER_STAGES[:3])
        value = wire(m, "mapped", Mux(is_zero, 0, Mux(is_near, near, Mux(is_high, ~x, x))))
        return pipe.hold("mapped_value", value), pipe.hold("mapped_stored", Mux(is_reference, x ^ bias, value), len(x))
