"""The pipelined core of any fixed code: find each word's starts, deal them to the lanes, and read a code at each."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from amaranth import Cat, Const, Module, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data

from ...model.packet import SKIP_BITS
from ...model.spec import Spec
from ..lib.logic import Pipeline, leading, position_of, wire
from ..lib.queue import Queue, depth_for, has_room
from ..shell.core import DecoderCore, Timing
from .core import PipelinedCore, read_with, shift_stages, symbols_layout, window_at
from .dealer import Dealer, starts_layout, starts_of
from .starts import StartFinder


class FixedCodeCore(PipelinedCore):
    """Sustains a symbol in each lane, or a word, every clock: whichever is less.

    A subclass says which code would start at each offset, and how the lanes read theirs.
    """

    lead = 0
    """The bits between the skipped ones and the first start."""
    note_bits = 0
    """The width of what `note` adds to each word."""

    def __init__(
        self,
        spec: Spec,
        ahead_bits: int,
        lengths: Sequence[int],
        *,
        silent: int | None = None,
        inputs: Mapping[str, ShapeLike] | None = None,
    ) -> None:
        super().__init__(spec, ahead_bits, inputs)
        self.lanes = spec.lanes
        self.lengths = lengths
        self.symbols = symbols_layout(spec)
        self.spacing = min(length for kind, length in enumerate(lengths) if kind != silent)
        self.finder = StartFinder(self.word_bits, lengths, (1 << SKIP_BITS) + self.lead, silent=silent)
        word = data.StructLayout({"view": self.views.payload.shape(), "note": self.note_bits})
        self.dealer = Dealer(word, self.word_bits, self.spacing, spec.lanes)

    def set_timing(self, matching: int, reading: int, longest: int) -> None:
        """From the clocks that `kinds` and `read` take, and the bits of the longest code."""
        self.matching = matching
        self.finding = matching + self.finder.latency + 1  # and the stage `found`, which packs the starts
        self.reading = reading
        # The first beat is whole once every lane has a start, if only in the filler.
        later_words = ((self.lanes - 1) * self.spacing + self.lead) // self.word_bits
        # The two queues, before the dealer and behind the lanes, let all between them run without a stall.
        latency = later_words + self.finding + Queue.latency + self.dealer.latency + reading + Queue.latency
        best = max(1 / self.lanes, self.spacing / self.bits_a_clock)
        worst = max(1 / self.lanes, longest / self.bits_a_clock)
        self.timing = Timing(latency, best, worst, bits_a_clock=self.bits_a_clock)

    @abstractmethod
    def kinds(self, m: Module, bits: Value) -> list[Value]:
        """For each offset of a view, the index in `lengths` of the code that would start there."""

    @abstractmethod
    def read(self, m: Module, valid: Value, lanes: data.View) -> list[Value]:
        """Turns the dealer's beat into the lanes of `symbols_layout`."""

    def note(self, m: Module, taking: Value, has_start: Value) -> Value:
        """What the lanes need to know of the word that the dealer is offered, besides its bits."""
        return Const(0, 0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._find_starts(m)
        pipe = Pipeline(m, 1)
        dealer = self.dealer
        # A beat holds its place from a clock before `spent`, through the lanes, until `left` has been registered.
        depth = depth_for(1 + dealer.lag + self.reading + 1)
        m.submodules.beats = beats = Queue(self.symbols, depth)
        leaving = wire(m, "leaving", self.o.valid & self.o.ready)
        m.d.comb += [
            dealer.admit.eq(has_room(m, "beats", depth, spent=dealer.spent, freed=[pipe.flag("left", leaving)], lag=1)),
            beats.i.valid.eq(
                pipe.delay("valid", dealer.o.valid, [f"read{n}" for n in range(self.reading)], reset=True)
            ),
            beats.i.payload.eq(Cat(self.read(m, dealer.o.valid, dealer.o.payload))),
            self.o.valid.eq(beats.o.valid & self.job.valid),
            self.o.payload.symbols.eq(beats.o.payload),
            self.o.payload.job.eq(self.job.payload),
            beats.o.ready.eq(self.job.valid & self.o.ready),
            self.job.ready.eq(beats.o.valid & self.o.ready),
        ]
        return m

    def _find_starts(self, m: Module) -> None:
        """A word waits in one queue while its starts are found, and they join it from another."""
        pipe = Pipeline(m, 1)
        view = self.views.payload
        depth = depth_for(self.view_lag + self.finding)
        m.submodules.finder = finder = self.finder
        m.submodules.dealer = dealer = self.dealer
        m.submodules.words = words = Queue(view.shape(), depth)
        m.submodules.starts = starts = Queue(starts_layout(self.word_bits, self.spacing), depth)
        matching = [f"matched{n}" for n in range(self.matching)]
        taking = wire(m, "taking", starts.o.valid & dealer.i.ready)
        m.d.comb += [
            self.room.eq(has_room(m, "words", depth, spent=self.views.valid, freed=[taking], lag=self.view_lag)),
            words.i.valid.eq(self.views.valid),
            words.i.payload.eq(view),
            finder.i.valid.eq(pipe.delay("valid", self.views.valid, matching, reset=True)),
            finder.i.payload.eq(Cat(self.kinds(m, view.bits))),
            finder.first.eq(pipe.hold("first", self.skip + self.lead)),
            starts.i.valid.eq(pipe.flag("found_valid", finder.o.valid)),
            starts.i.payload.eq(pipe.hold("found_starts", starts_of(finder.o.payload, self.spacing))),
            dealer.i.valid.eq(starts.o.valid),
            dealer.i.payload.starts.eq(starts.o.payload),
            dealer.i.payload.word.view.eq(words.o.payload),
            dealer.i.payload.word.note.eq(self.note(m, taking, starts.o.payload.present.any())),
            starts.o.ready.eq(dealer.i.ready),
            words.o.ready.eq(taking),
        ]


class PrefixCodeCore(FixedCodeCore):
    """For a code that an ordinary core reads from one window: each lane has such a reader, outside any loop."""

    def __init__(self, spec: Spec, lengths: Sequence[int], readers: Sequence[DecoderCore]) -> None:
        self.readers = readers
        self.window_bits = readers[0].window_bits
        super().__init__(spec, self.window_bits - 1, lengths)
        # `kinds` takes one clock to compare each window with the code, and one to number the length that matched.
        self.set_timing(2, len(shift_stages(self.word_bits)) + readers[0].timing.latency, max(lengths))

    @abstractmethod
    def match(self, m: Module, windows: Sequence[Value]) -> list[Value]:
        """For each window, a bit for each of `lengths`: that of its code. Where there is no code, one or none."""

    def kinds(self, m: Module, bits: Value) -> list[Value]:
        pipe = Pipeline(m, 1)
        size = self.window_bits
        windows = [leading(bits, offset + size)[:size] for offset in range(self.word_bits)]
        matches = pipe.hold_each("matched_lengths", self.match(m, windows), len(self.lengths))
        return pipe.hold_each("matched_kinds", [position_of(match) for match in matches], self.finder.kind_bits)

    def read(self, m: Module, valid: Value, lanes: data.View) -> list[Value]:
        symbols = []
        for n, reader in enumerate(self.readers):
            m.submodules[f"lane{n}"] = lane = Module()
            window, left = window_at(lane, lanes[n].word.view, lanes[n].offset, self.window_bits)
            symbols.append(read_with(lane, reader, window, left))
        return symbols
