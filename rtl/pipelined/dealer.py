"""Deals a word's starts to the lanes in turn, so that the lanes together always hold whole beats."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ..lib.logic import Pipeline, any_of, first_set, position_of, select, wire
from ..lib.queue import Queue, depth_for, has_room

RADIX = 4
"""The terms of a running count that one stage adds."""


def starts_layout(word_bits: int, spacing: int) -> data.StructLayout:
    """Starts at least `spacing` bits apart. The word is cut into segments so short that each has at most one."""
    place_bits = min(spacing.bit_length() - 1, index_bits(word_bits))
    segments = -(-word_bits >> place_bits)
    return data.StructLayout({"present": segments, "places": data.ArrayLayout(place_bits, segments)})


def starts_of(marks: Value, spacing: int) -> Value:
    """From a bit for each offset to `starts_layout`."""
    size = 1 << min(spacing.bit_length() - 1, index_bits(len(marks)))
    segments = [marks[start : start + size] for start in range(0, len(marks), size)]
    places = [position_of(Cat(segment, Const(0, size - len(segment)))) for segment in segments]
    return Cat(*(segment.any() for segment in segments), *places)


class Dealer(wiring.Component):
    """Each lane has a queue of the words in which it has a start. A reset readies it for a packet.

    i      in, stream  a `word` of any shape, and its `starts`
    admit  in, 1       a beat may be begun
    spent  out, 1      one was, in the clock after `admit`
    o      out, stream for each lane, a `word` and the `offset` of a start in it; cannot stall
    """

    i: stream.Interface
    admit: Signal
    spent: Signal
    o: stream.Interface
    lag = 2
    """From `spent` to `o`."""

    def __init__(self, word: ShapeLike, word_bits: int, spacing: int, lanes: int) -> None:
        self.lanes, starts = lanes, starts_layout(word_bits, spacing)
        self.word, self.hand = word, starts_layout(word_bits, spacing * lanes)
        self.rounds = -(-index_bits(starts["present"].width) // index_bits(RADIX)) if lanes > 1 else 0
        self.dealing = self.rounds + 2
        self.latency = self.dealing + 2 + self.lag
        lane = data.StructLayout({"word": word, "offset": range(word_bits)})
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"word": word, "starts": starts}))),
                "admit": In(1),
                "spent": Out(1),
                "o": Out(stream.Signature(data.ArrayLayout(lane, lanes), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe, depth = Pipeline(m, 1), depth_for(self.dealing + 4)
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        valid, word, hands = self._deal(m, taking)

        # A beat is whole once its last lane has a start.
        last_lane = hands[-1].present
        waiting = Signal(range((depth + 1) * len(last_lane) + 1))
        arrived = pipe.hold("arrived", Mux(valid, _total(list(last_lane)), 0), range(len(last_lane) + 1))
        arrived_valid = pipe.flag("arrived_valid", valid)
        m.d.sync += [
            waiting.eq(waiting + Mux(arrived_valid, arrived, 0) - self.spent),
            self.spent.eq(self.admit & (waiting[1:].any() | (waiting[0] & ~self.spent))),
        ]

        rooms, picking = [], pipe.flag("picking", self.spent)
        for lane, hand in enumerate(hands):
            m.submodules[f"starts{lane}"] = starts = Queue(self.hand, depth)
            m.submodules[f"words{lane}"] = words = Queue(self.word, depth)
            m.d.comb += [
                starts.i.valid.eq(pipe.flag(f"dealt{lane}_valid", valid & hand.present.any())),
                starts.i.payload.eq(pipe.hold(f"dealt{lane}_starts", hand)),
                words.i.valid.eq(starts.i.valid),
                words.i.payload.eq(word),
                self.o.payload[lane].offset.eq(self._pick(m, lane, starts.o, picking)),
                # A clock behind the starts, so that the choice among them reaches no wide enable.
                self.o.payload[lane].word.eq(words.o.payload),
                words.o.ready.eq(pipe.flag(f"picked{lane}_last", starts.o.ready)),
            ]
            refunds = arrived_valid & ~starts.i.valid, words.o.ready
            rooms.append(has_room(m, f"lane{lane}", depth, spent=taking, refunds=refunds, lag=1))
        m.d.sync += [self.i.ready.eq(Cat(rooms).all()), self.o.valid.eq(picking)]
        return m

    def _deal(self, m: Module, valid: Value) -> tuple[Value, Value, list[data.View]]:
        """Each lane's starts, whether they are valid and, a clock later than those, their word."""
        pipe, lane_bits, given = Pipeline(m, 1), index_bits(self.lanes), self.i.payload
        counts: list[Value] = list(given.starts.present)  # of the starts up to each segment's, modulo the lanes
        stages = [f"counted{n}" for n in range(self.rounds)]
        for n, stage in enumerate(stages):
            done = RADIX**n  # each group of this many segments has been counted within itself
            earlier = [counts[at - at % (RADIX * done) + done - 1 : at - at % done : done] for at in range(len(counts))]
            sums = [_total([own, *others]) for own, others in zip(counts, earlier, strict=True)]
            counts = pipe.hold_each(f"{stage}_counts", sums, lane_bits)
        valid = pipe.delay("valid", valid, stages, reset=True)
        dealt = Signal(lane_bits)
        with m.If(valid):
            m.d.sync += dealt.eq(dealt + counts[-1])
        owners = pipe.hold_each("ranked_owners", [dealt + before for before in [0, *counts[:-1]]], lane_bits)
        starts = data.View(given.starts.shape(), pipe.delay("starts", given.starts, [*stages, "ranked"]))

        hands = [Signal(self.hand, name=f"hand{lane}") for lane in range(self.lanes)]
        merged = 1 << (len(hands[0].places[0]) - len(starts.places[0]))
        for lane, hand in enumerate(hands):
            mine = wire(m, f"mine{lane}", starts.present & Cat(owner == lane for owner in owners))
            for segment in range(len(hand.present)):
                parts = list(enumerate(range(segment * merged, min((segment + 1) * merged, len(mine)))))
                places = [(mine[part], Cat(starts.places[part], Const(n, range(merged)))) for n, part in parts]
                m.d.comb += [
                    hand.present[segment].eq(any_of(mine[part] for _, part in parts)),
                    hand.places[segment].eq(select(places)),
                ]
        return pipe.flag("ranked_valid", valid), pipe.delay("word", given.word, [*stages, "ranked", "dealt"]), hands

    def _pick(self, m: Module, lane: int, head: stream.Interface, picking: Value) -> Value:
        """Takes a start a clock from a lane's queue, which is known to hold one. Gives its offset a clock later."""
        starts = head.payload
        taken = Signal(len(starts.present), name=f"taken{lane}")
        left = wire(m, f"untaken{lane}", starts.present & ~taken)
        earliest = wire(m, f"earliest{lane}", first_set(left) if len(left) > 1 else 1)
        is_last = wire(m, f"is_last{lane}", ~(left & ~earliest).any())
        m.d.comb += head.ready.eq(picking & is_last)
        with m.If(picking):
            m.d.sync += taken.eq(Mux(is_last, 0, taken | earliest))
        place = select(zip(earliest, starts.places, strict=True))[: len(starts.places[0])]
        return Pipeline(m, 1).hold(f"picked{lane}_offset", Cat(place, position_of(earliest)))


def _total(terms: Sequence[Value]) -> Value:
    half = len(terms) // 2
    return _total(terms[:half]) + _total(terms[half:]) if half else terms[0]
