"""Deals a word's codes to the lanes in turn, so that the lanes together always hold whole beats.

A start is the bit of a word at which a code begins. With L lanes, the packet's nth start belongs to lane n mod L.
"""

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
PICKING_CLOCKS = 2
"""From `spent` to `o`: one to fan it out to the lanes, and one for each lane to pick its earliest start."""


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
    lag = PICKING_CLOCKS

    def __init__(self, word: ShapeLike, word_bits: int, spacing: int, lanes: int) -> None:
        starts = starts_layout(word_bits, spacing)
        self.lanes = lanes
        self.word = word
        self.share = starts_layout(word_bits, spacing * lanes)  # one lane's starts lie `lanes` times as far apart
        # Counting the starts before each segment takes a stage for each factor of `RADIX` in their number.
        self.rounds = -(-index_bits(starts["present"].width) // index_bits(RADIX)) if lanes > 1 else 0
        self.dealing = self.rounds + 2  # then `ranked` finds each start's lane, and `dealt` gathers each lane's
        self.latency = self.dealing + Queue.latency + self.lag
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
        pipe = Pipeline(m, 1)
        depth = depth_for(self.latency)  # a word holds its place from when it is taken until it has been picked
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        valid, word, shares = self._deal(m, taking)

        # A beat is whole once its last lane has a start, so counting that lane's starts counts the beats.
        last_lane = shares[-1].present
        waiting = Signal(range((depth + 1) * len(last_lane) + 1))
        arrived = pipe.hold("arrived", Mux(valid, _total(list(last_lane)), 0), range(len(last_lane) + 1))
        arrived_valid = pipe.flag("arrived_valid", valid)
        m.d.sync += waiting.eq(waiting + Mux(arrived_valid, arrived, 0) - self.spent)
        # `waiting` still counts a beat that is being spent in this clock.
        has_beat = waiting[1:].any() | (waiting[0] & ~self.spent)
        m.d.sync += self.spent.eq(self.admit & has_beat)

        picking = pipe.flag("picking", self.spent)
        rooms = []
        for lane, share in enumerate(shares):
            m.submodules[f"starts{lane}"] = starts = Queue(self.share, depth)
            m.submodules[f"words{lane}"] = words = Queue(self.word, depth)
            m.d.comb += [
                starts.i.valid.eq(pipe.flag(f"dealt{lane}_valid", valid & share.present.any())),
                starts.i.payload.eq(pipe.hold(f"dealt{lane}_starts", share)),
                words.i.valid.eq(starts.i.valid),
                words.i.payload.eq(word),
                self.o.payload[lane].offset.eq(self._pick(m, lane, starts.o, picking)),
                # A clock behind the starts, so that the choice among them reaches no wide enable.
                self.o.payload[lane].word.eq(words.o.payload),
                words.o.ready.eq(pipe.flag(f"picked{lane}_last", starts.o.ready)),
            ]
            # Each word reserves a place in every lane, before it is known which lanes need one.
            needs_no_place = arrived_valid & ~starts.i.valid
            freed = (needs_no_place, words.o.ready)
            rooms.append(has_room(m, f"lane{lane}", depth, spent=taking, freed=freed, lag=1))
        m.d.sync += self.i.ready.eq(Cat(rooms).all())  # this register is the lag of 1
        m.d.sync += self.o.valid.eq(picking)
        return m

    def _deal(self, m: Module, valid: Value) -> tuple[Value, Value, list[data.View]]:
        """Whether a word has been dealt, that word a clock later, and each lane's share of its starts."""
        pipe = Pipeline(m, 1)
        given = self.i.payload
        stages = [f"counted{n}" for n in range(self.rounds)]
        counts = self._count(pipe, list(given.starts.present), stages)
        valid = pipe.delay("valid", valid, stages, reset=True)

        # Stage `ranked`. The only loop is this count of the packet's starts, and it needs only its low bits.
        lane_bits = index_bits(self.lanes)
        dealt = Signal(lane_bits)
        with m.If(valid):
            m.d.sync += dealt.eq(dealt + counts[-1])
        owners = pipe.hold_each("ranked_owners", [dealt + before for before in [0, *counts[:-1]]], lane_bits)
        starts = data.View(given.starts.shape(), pipe.delay("starts", given.starts, [*stages, "ranked"]))

        shares = [self._share(m, lane, starts, owners) for lane in range(self.lanes)]
        word = pipe.delay("word", given.word, [*stages, "ranked", "dealt"])
        return pipe.flag("ranked_valid", valid), word, shares

    def _count(self, pipe: Pipeline, counts: list[Value], stages: Sequence[str]) -> list[Value]:
        """For each segment, the starts up to and with its own, modulo the lanes: a prefix sum of radix `RADIX`."""
        for n, stage in enumerate(stages):
            group = RADIX**n  # each group of this many segments has been counted within itself
            sums = []
            for segment, own in enumerate(counts):
                own_group = segment - segment % group
                first_group = segment - segment % (RADIX * group)
                # A group's total is the count of its last segment.
                earlier = [counts[start + group - 1] for start in range(first_group, own_group, group)]
                sums.append(_total([own, *earlier]))
            counts = pipe.hold_each(f"{stage}_counts", sums, index_bits(self.lanes))
        return counts

    def _share(self, m: Module, lane: int, starts: data.View, owners: Sequence[Value]) -> data.View:
        """One lane's starts. Each of its segments covers several of the word's, of which at most one is its own."""
        share = Signal(self.share, name=f"share{lane}")
        mine = wire(m, f"mine{lane}", starts.present & Cat(owner == lane for owner in owners))
        covered = 1 << (len(share.places[0]) - len(starts.places[0]))
        for segment in range(len(share.present)):
            first = segment * covered
            parts = range(first, min(first + covered, len(mine)))
            places = [Cat(starts.places[part], Const(part - first, range(covered))) for part in parts]
            is_mine = [mine[part] for part in parts]
            m.d.comb += share.present[segment].eq(any_of(is_mine))
            m.d.comb += share.places[segment].eq(select(zip(is_mine, places, strict=True)))
        return share

    def _pick(self, m: Module, lane: int, head: stream.Interface, picking: Value) -> Value:
        """Takes a start a clock from a lane's queue, which is known to hold one. Gives its offset a clock later."""
        starts = head.payload
        taken = Signal(len(starts.present), name=f"taken{lane}")  # the head stays in the queue until its last start
        left = wire(m, f"untaken{lane}", starts.present & ~taken)
        earliest = wire(m, f"earliest{lane}", first_set(left) if len(left) > 1 else 1)
        is_last = wire(m, f"is_last{lane}", ~(left & ~earliest).any())
        m.d.comb += head.ready.eq(picking & is_last)
        with m.If(picking):
            m.d.sync += taken.eq(Mux(is_last, 0, taken | earliest))
        place = select(zip(earliest, starts.places, strict=True))[: len(starts.places[0])]
        return Pipeline(m, 1).hold(f"picked{lane}_offset", Cat(place, position_of(earliest)))


def _total(terms: Sequence[Value]) -> Value:
    """A sum, as a balanced tree."""
    half = len(terms) // 2
    return _total(terms[:half]) + _total(terms[half:]) if half else terms[0]
