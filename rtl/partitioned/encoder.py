"""The alphabet-partitioning encoder."""

from amaranth import Cat, Const, Module, Mux, Value

from ...model.partitioned.spec import MagnitudeSet, PartitionedSpec
from ...model.table import Table
from ..lib.logic import Pipeline, fold, position_of, select, wire
from ..lib.rom import Rom
from ..pipelined.encoder import LaneEncoder
from ..predictor.coder import signal_encoder
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder
from ..shell.ports import Shell


def encoder(spec: PartitionedSpec) -> Shell:
    cores = [PartitionedEncoderCore(spec.residual_spec) for _ in range(spec.lanes)]
    shortest = min(members.length for members in spec.used_sets)
    if spec.predicts:
        return signal_encoder(spec, cores, shortest)
    return Encoder(spec, cores[0]) if spec.lanes == 1 else LaneEncoder(spec, cores, shortest, spec.longest)


class PartitionedEncoderCore(EncoderCore):
    """Compares the magnitude with every set's first at once."""

    # `split` takes off the sign, `compared` and `found` find the set, `indexed` subtracts its first magnitude while its
    # code is read, and `coded` joins the fields.
    timing = Timing(5)

    def __init__(self, spec: PartitionedSpec) -> None:
        self.spec = spec
        super().__init__(spec, spec.longest)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        spec = self.spec
        pipe = Pipeline(m, self.o.ready)
        out = self.o.payload
        sets = list(enumerate(spec.sets))
        value = self.i.payload.value
        negative = value < 0 if spec.signed else Const(0, 1)
        if spec.is_folded:
            folded = fold(wire(m, "turned", value if spec.sign == "zigzag" else -value, len(value) + 1))
            magnitude = pipe.hold("split_magnitude", folded, max(spec.largest_magnitude.bit_length(), 1))
        else:
            magnitude = pipe.hold("split_magnitude", abs(value), spec.symbol_bits)

        firsts = Rom(m, Table("firsts", {f"first{n}": [s.first] for n, s in sets})).read(0)
        reached = pipe.hold("compared_reached", Cat(magnitude >= firsts[f"first{n}"] for n, _ in sets))
        # The sets rise, so the last one that is reached holds the magnitude.
        member = wire(m, "member", reached & ~(reached >> 1))

        columns = {"code": [s.code.value for s in spec.sets], "length": [s.length for s in spec.sets]}
        first = pipe.hold("found_first", select((member[n], firsts[f"first{n}"]) for n, _ in sets))
        member = pipe.hold("found_member", member)
        magnitude = pipe.delay("magnitude", magnitude, ("compared", "found"))

        entry = Rom(m, Table("codes", columns)).read(position_of(member), pipe.advance)
        index = pipe.hold("indexed_index", magnitude - first, max(*spec.index_bits, 1))
        member = pipe.hold("indexed_member", member)
        negative = pipe.delay("negative", negative, ("split", "compared", "found", "indexed"))

        sign: Value = negative
        if spec.sign == "jpeg":
            sign = ~negative
            index = wire(m, "sent_index", Mux(negative, ~index, index))
        word = select(
            (member[n], Cat(*self._raw_fields(s, sign, index), entry["code"][: s.code.length]))
            for n, s in sets
            if s.length
        )
        stages = ("split", "compared", "found", "indexed", "coded")
        m.d.comb += [
            self.i.ready.eq(pipe.advance),
            self.o.valid.eq(pipe.delay("valid", self.i.valid, stages, reset=True)),
            out.bits.eq(pipe.hold("coded_bits", word)),
            out.length.eq(pipe.hold("coded_length", entry["length"])),
            out.uncodable.eq(pipe.hold("coded_unused", entry["length"] == 0)),
            out.ends.eq(1),
        ]
        return m

    def _raw_fields(self, members: MagnitudeSet, sign: Value, index: Value) -> tuple[Value, Value]:
        """The one that is sent last comes first."""
        sign = sign[: members.sign_bits]
        index = index[: members.index_bits]
        if self.spec.index_order == "lsb":
            index = index[::-1]
        return (sign, index) if self.spec.sign == "last" else (index, sign)
