"""Picks the cheapest state for each frame, while the frame waits in a queue."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import Integers, index_bits
from ...model.table import Table
from .logic import Pipeline
from .rom import Rom


def ranked_layout(alphabet: int, states: int) -> data.StructLayout:
    return data.StructLayout({"rank": max(index_bits(alphabet), 1), "starts": 1, "ends": 1, "state": range(states)})


class StateChooser(wiring.Component):
    """Passes symbols on, one a clock, with `state` filled in. Ties go to the lowest state.

    `costs` has the bits of each rank in each state; ranks past its last column cost as much as that does.

    i  in, stream of `ranked_layout`   `state` is ignored
    o  out, stream of `ranked_layout`  a frame starts to leave `latency` clocks after its last symbol came
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, costs: Integers, alphabet: int, frame: int) -> None:
        # Only differences between states matter, and they take fewer bits.
        self.costs = costs - costs.min(axis=0)
        self.frame = frame
        # `clamped`, `read`, `costed` and `summed`, a round for each halving of the states, and 2 in the queue.
        self.latency = 6 + index_bits(len(costs))
        """From a frame's last symbol in to its first symbol out."""
        # A whole frame and what comes while it is judged, so that the input never waits.
        self.depth = frame + self.latency + 2
        symbols = stream.Signature(ranked_layout(alphabet, len(costs)))
        super().__init__({"i": In(symbols), "o": Out(symbols)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        symbol = self.i.payload
        out = self.o.payload
        queued = Cat(symbol.rank, symbol.starts, symbol.ends)
        m.submodules.symbols = symbols = SyncFIFOBuffered(width=len(queued), depth=self.depth)
        # As deep as the symbols' queue, so it has room even if every frame is one symbol, and never stalls.
        m.submodules.choices = choices = SyncFIFOBuffered(width=len(out.state), depth=self.depth)
        m.d.comb += symbols.w_data.eq(queued)
        m.d.comb += symbols.w_en.eq(self.i.valid)
        m.d.comb += self.i.ready.eq(symbols.w_rdy)

        pipe = Pipeline(m, 1)
        last_column = self.costs.shape[1] - 1
        column = pipe.hold("clamped_rank", Mux(symbol.rank < last_column, symbol.rank, last_column))
        table = Table("costs", {f"state{state}": row for state, row in enumerate(self.costs.tolist())})
        stages = ("clamped", "read", "costed")
        valid = pipe.delay("valid", self.i.valid & self.i.ready, stages, reset=True)
        starts = pipe.delay("starts", symbol.starts, stages)
        ends = pipe.delay("ends", symbol.ends, stages)
        contenders: list[tuple[Value, Value]] = []
        for state, read in enumerate(Rom(m, table).read(column, 1).values()):
            cost = pipe.hold(f"costed_{state}", read)
            total = Signal(range(max(self.frame * int(self.costs.max()), 1) + 1), name=f"total{state}", reset_less=True)
            with m.If(valid):
                m.d.sync += total.eq(Mux(starts, 0, total) + cost)
            contenders.append((total, Const(state, len(out.state))))

        # A tournament, one comparison a clock. An odd contender meets itself.
        rounds = [f"round{n}" for n in range(index_bits(len(contenders)))]
        for name in rounds:
            pairs = [contenders[n : n + 2] for n in range(0, len(contenders), 2)]
            contenders = []
            for n, pair in enumerate(pairs):
                (low_total, low_state) = pair[0]
                (high_total, high_state) = pair[-1]
                high_wins = high_total < low_total
                total = pipe.hold(f"{name}_total{n}", Mux(high_wins, high_total, low_total))
                contenders.append((total, pipe.hold(f"{name}_state{n}", Mux(high_wins, high_state, low_state))))

        leaving = self.o.valid & self.o.ready
        m.d.comb += [
            choices.w_data.eq(contenders[0][1]),
            choices.w_en.eq(pipe.delay("valid", valid & ends, ["summed", *rounds], reset=True)),
            self.o.valid.eq(choices.r_rdy),
            Cat(out.rank, out.starts, out.ends).eq(symbols.r_data),
            out.state.eq(choices.r_data),
            symbols.r_en.eq(leaving),
            choices.r_en.eq(leaving & out.ends),
        ]
        return m
