"""The escape-chained encoder."""

from itertools import accumulate

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring

from ...model.kernel.bits import index_bits
from ...model.multimodel.layout import codes_per_symbol
from ...model.multimodel.spec import MultimodelSpec
from ...model.table import Table
from ..lib.logic import Pipeline, first_set, select, wire
from ..lib.rom import Rom
from ..lib.skid import Skid
from ..lib.state_chooser import StateChooser, ranked_layout
from ..shell.core import EncoderCore, Timing
from ..shell.encoder import Encoder


def encoder(spec: MultimodelSpec) -> Encoder:
    return Encoder(spec, ChainEncoderCore(spec))


class ChainEncoderCore(EncoderCore):
    """Finds a symbol's rank, then its state if the encoder picks it, then steps through its codes."""

    def __init__(self, spec: MultimodelSpec) -> None:
        self.chain = chain = spec.chain
        self.header_bits = index_bits(chain.sent_states)
        self.chooser = StateChooser(chain.costs(), chain.alphabet, spec.frame_length) if self.header_bits else None
        # `ordered` and `ranked`, a register, `routed`, a step for each code, and the four stages from `placed` on.
        latency = 8 + chain.least_depth
        if self.chooser is not None:
            # The frame's header is one step more.
            latency += self.chooser.latency + 1
            self.capacity += self.chooser.depth
        self.timing = Timing(latency, *codes_per_symbol(chain, spec.frame_length))
        super().__init__(spec, spec.layout.canonical.lengths[-1])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.flush_by_frames(m)
        ranked = self._rank(m)
        if self.chooser is not None:
            m.submodules.chooser = self.chooser
            wiring.connect(m, ranked, self.chooser.i)
            ranked = self.chooser.o
        m.submodules.waiting = waiting = Skid(ranked.payload.shape())
        wiring.connect(m, ranked, waiting.i)
        self._step_through_codes(m, waiting.o)
        return m

    def _rank(self, m: Module) -> stream.Interface:
        ranked = stream.Signature(ranked_layout(self.chain.alphabet, self.chain.states)).create(path=("ranked",))
        pipe = Pipeline(m, ranked.ready)
        symbol = self.i.payload
        stages = ("ordered", "ranked")
        listed = Rom(m, Table("ranks", {"rank": np.argsort(self.chain.order).tolist()})).read(
            symbol.value, pipe.advance
        )
        is_listed = pipe.hold("ordered_listed", symbol.value < len(self.chain.order))
        rank = Mux(is_listed, listed["rank"], pipe.hold("ordered_symbol", symbol.value))
        m.d.comb += [
            self.i.ready.eq(pipe.advance),
            ranked.valid.eq(pipe.delay("valid", self.i.valid, stages, reset=True)),
            ranked.payload.rank.eq(pipe.hold("ranked_rank", rank)),
            ranked.payload.state.eq(pipe.delay("state", symbol.parameter, stages)),
            ranked.payload.starts.eq(pipe.delay("starts", symbol.starts, stages)),
            ranked.payload.ends.eq(pipe.delay("ends", symbol.ends, stages)),
        ]
        return ranked

    def _tables(self) -> tuple[Table, Table]:
        """`codes` has every model, each with its escape first; `routes` says where each state's models are."""
        chain = self.chain
        last = self.chain.levels[-1]
        models = [
            codes[-1:] + codes[:-1] if level.escapes else codes for level in chain.levels for codes in level.models
        ]
        addresses = [0, *accumulate(map(len, models))]
        flat = [code for codes in models for code in codes]
        routes = {
            f"address{index}": [addresses[first + model] - addresses[first] for model in level.map]
            for index, (first, level) in enumerate(zip(chain.first_models, chain.levels, strict=True))
        }
        routes["beyond_tail_start"] = [last.stop(state) - chain.tail_start for state in range(chain.states)]
        codes = {"bits": [code.value for code in flat], "length": [code.length for code in flat]}
        return Table("codes", codes), Table("routes", routes)

    def _step_through_codes(self, m: Module, ranked: stream.Interface) -> None:
        chain = self.chain
        levels = self.chain.levels
        symbol = ranked.payload
        codes, routes = self._tables()
        level_addresses = [0, *accumulate(sum(map(len, level.models)) for level in levels)]

        # `step` is one-hot: the header, each level, the tail. A symbol stays until it reaches its `final` step.
        busy = Signal()
        step = Signal(len(levels) + 2, reset_less=True)
        finishing = Signal()
        front = Pipeline(m, wire(m, "accepting", self.o.ready & (~busy | finishing)))
        m.d.comb += ranked.ready.eq(front.advance)
        # Stage `routed` reads where the state's models are, and the next finds the partition that holds the rank.
        route = {name: front.hold(f"routed_{name}", field) for name, field in Rom(m, routes).read(symbol.state).items()}
        rank = front.hold("routed_rank", symbol.rank)
        state = front.hold("routed_state", symbol.state)
        sends_header = front.hold("routed_header", symbol.starts if self.header_bits else 0)
        routed = front.flag("routed_valid", ranked.valid)
        stops = [level.start for level in levels[1:]] + [chain.tail_start + route["beyond_tail_start"]]
        final = front.hold("final", first_set(wire(m, "within", Cat(0, (rank < stop for stop in stops), 1), len(step))))
        m.d.comb += finishing.eq((step & final).any())
        with m.If(front.advance):
            m.d.sync += busy.eq(routed)
            m.d.sync += step.eq(Mux(sends_header, 0b01, 0b10))
        with m.Elif(self.o.ready):
            m.d.sync += step.eq(step << 1)
        rank = front.hold("stepping_rank", rank)
        state = front.hold("stepping_state", state)
        ends = front.delay("ends", symbol.ends, ("routed", "stepping"))
        models = [
            front.hold(f"stepping_address{n}", route[f"address{n}"] + level_addresses[n]) for n in range(len(levels))
        ]

        # `placed` picks the step's model and the place in it, `addressed` adds them, and `read` is the table's
        # register. A header or a tail is a literal, which goes round the table.
        pipe = Pipeline(m, self.o.ready)
        width = max(index_bits(codes.depth), 1)
        in_header = step[0]
        in_levels = step[1:-1]
        in_tail = step[-1]
        places = [Mux(final[n], rank - level.start + level.escapes, 0) for n, level in enumerate(levels, 1)]
        model = pipe.hold("placed_model", select(zip(in_levels, models, strict=True)), width)
        place = pipe.hold("placed_place", select(zip(in_levels, places, strict=True)), width)
        code = Rom(m, codes).read(pipe.hold("addressed_address", model + place, width), pipe.advance)

        stages = ("placed", "addressed", "read")
        tail = (rank - chain.tail_start)[: chain.tail_bits]
        literal = pipe.delay("literal", select([(in_header, state[: self.header_bits]), (in_tail, tail)]), stages)
        length = pipe.delay("length", select([(in_header, self.header_bits), (in_tail, chain.tail_bits)]), stages)
        m.d.comb += [
            self.o.valid.eq(pipe.delay("valid", busy, (*stages, "coded"), reset=True)),
            self.o.payload.ends.eq(pipe.delay("ends", ends & finishing, (*stages, "coded"))),
            self.o.payload.bits.eq(pipe.hold("coded_bits", Mux(length.any(), literal, code["bits"]))),
            self.o.payload.length.eq(pipe.hold("coded_length", Mux(length.any(), length, code["length"]))),
        ]
