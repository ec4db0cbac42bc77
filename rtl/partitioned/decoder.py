"""The alphabet-partitioning decoder."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value

from ...model.packet import Status
from ...model.partitioned.spec import PartitionedSpec
from ..lib.logic import Pipeline, any_of, leading, position_of, select, wire
from ..lib.rom import Rom
from ..pipelined.decoder import PipelinedDecoder
from ..pipelined.fixed_code import PrefixCodeCore
from ..predictor.decoder import RestoringCore
from ..shell.core import DecoderCore, Timing
from ..shell.decoder import Decoder


def decoder(spec: PartitionedSpec) -> Decoder | PipelinedDecoder:
    if spec.predicts:
        return Decoder(spec, RestoringCore(spec, PartitionedDecoderCore(spec.residual_spec)))
    if spec.is_pipelined:
        return PipelinedDecoder(spec, PipelinedPartitionedCore(spec))
    return Decoder(spec, PartitionedDecoderCore(spec))


class PartitionedDecoderCore(DecoderCore):
    """A set's code fixes the length of its raw bits too, so the bit reader's loop holds only the codes' comparison."""

    # `matched` leaves the loop, `selected` picks the set's raw bits, `added` makes a magnitude, `signed` a value.
    timing = Timing(4)

    def __init__(self, spec: PartitionedSpec) -> None:
        self.spec = spec
        super().__init__(spec, spec.longest)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        bits = self.bits
        pipe = Pipeline(m, self.o.ready)
        sets = list(enumerate(spec.used_sets))
        (code_table, set_table) = spec.decoder_tables()

        codes = Rom(m, code_table).read(0)
        match = wire(m, "match", Cat(leading(bits.window, s.code.length) == codes[f"code{n}"] for n, s in sets))
        # Taking the bits of an unused code shows whether the stream holds them all.
        holes = [leading(bits.window, hole.length) == codes[f"hole{n}"] for n, hole in enumerate(spec.zero_holes)]
        lengths = [(match[n], s.length) for n, s in sets]
        lengths += [(found, hole.length) for found, hole in zip(holes, spec.zero_holes, strict=True)]
        m.d.comb += [
            self.job.ready.eq(bits.valid & pipe.advance),
            bits.consume.eq(self.job.valid & self.job.ready),
            bits.take.eq(Cat(any_of(found for found, length in lengths if length == k) for k in range(len(bits.take)))),
        ]
        window = pipe.hold("matched_window", bits.window)
        match = pipe.hold("matched_set", match)

        # Any other unused code ends in a 1, so it lies within the stream.
        unmatched = Mux(bits.overrun, Status.TRUNCATED, Status.INVALID_CODE) if holes else Status.INVALID_CODE
        status = Mux(match.any(), Mux(bits.overrun, Status.TRUNCATED, Status.OK), unmatched)
        negatives = []
        indexes = []
        for n, members in sets:
            raw = leading(window, members.length)[: members.raw_bits]
            negative = raw[-1] if members.sign_bits else Const(0, 1)
            index = raw[: members.index_bits]
            if spec.sign == "last" and members.sign_bits:
                negative = raw[0]
                index = raw[1:]
            if spec.index_order == "lsb":
                index = index[::-1]
            if spec.sign == "jpeg" and members.sign_bits:
                index = Mux(negative, index, ~index)
                negative = ~negative
            negatives.append((match[n], negative))
            indexes.append((match[n], index if members.index_bits else 0))
        first = Rom(m, set_table).read(position_of(match), pipe.advance)["first"]
        index = pipe.hold("selected_index", select(indexes))

        magnitude = pipe.hold("added_magnitude", first + index, range(spec.used_sets[-1].last + 2))
        negative = pipe.delay("negative", select(negatives), ("selected", "added"))
        status = pipe.delay("status", status, ("selected", "added"))

        known = spec.value_range
        if spec.is_folded:
            # The last set may reach beyond the alphabet.
            outside = magnitude > spec.largest_magnitude
            half = Cat(magnitude, Const(0, spec.symbol_bits))[1:]
            value = Mux(magnitude[0], ~half, half) if spec.sign == "zigzag" else Mux(magnitude[0], half + 1, -half)
        else:
            outside = Mux(negative, (magnitude == 0) | (magnitude > -known[0]), magnitude > known[-1])
            value = Mux(negative, -magnitude, magnitude)
        status = Mux((status == Status.OK) & outside, Status.INVALID_CODE, status)
        m.d.comb += [
            self.o.valid.eq(pipe.delay("valid", bits.consume, ("matched", "selected", "added", "signed"), reset=True)),
            self.o.payload.value.eq(pipe.hold("signed_value", value, spec.symbol_bits)),
            self.o.payload.status.eq(pipe.hold("signed_status", status)),
        ]
        return m


class PipelinedPartitionedCore(PrefixCodeCore):
    def __init__(self, spec: PartitionedSpec) -> None:
        self.sets = spec.used_sets
        self.code_table = spec.decoder_tables()[0]
        lengths = sorted({members.length for members in self.sets})
        super().__init__(spec, lengths, [PartitionedDecoderCore(spec) for _ in range(spec.lanes)])

    def match(self, m: Module, windows: Sequence[Value]) -> list[Value]:
        codes = Rom(m, self.code_table).read(0)

        def has_length(window: Value, length: int) -> Value:
            sets = [(n, members) for n, members in enumerate(self.sets) if members.length == length]
            return any_of(leading(window, members.code.length) == codes[f"code{n}"] for n, members in sets)

        return [Cat(has_length(window, length) for length in self.lengths) for window in windows]
