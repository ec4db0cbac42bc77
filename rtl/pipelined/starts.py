"""Finds where the codes of a fixed code start, a whole word every clock."""

from collections.abc import Mapping, Sequence

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.kernel.bits import index_bits
from ..lib.logic import Pipeline, any_of, choose, wire

LEAST_SPAN = 3
"""Offsets in a stage. Those closer than the shortest code do not depend on each other; these few may."""
TWO_LENGTH_SPAN = 8
"""With two lengths, an offset adds only one small gate to a stage's path."""


class StartFinder(wiring.Component):
    """Takes the length of the code that would start at each bit of a word, and marks the bits at which one does.

    From the word's end backwards, it finds each offset's exit: where the first code beyond the word would start. The
    only loop is then `entry = exit[entry]`. From its entry, each word is marked by itself. A reset starts a packet.

    i      in, stream   for each offset, an index into `lengths`; always ready
    first  in           the offset of the packet's first code, below `most_first`; steady from the first word on
    o      out, stream  a bit for each offset; cannot stall; `latency` clocks after its word
    """

    i: stream.Interface
    first: Signal
    o: stream.Interface

    def __init__(self, word_bits: int, lengths: Sequence[int], most_first: int, *, silent: int | None = None) -> None:
        """A code of `lengths[silent]` is stepped over and not marked."""
        self.word_bits = word_bits
        self.lengths = lengths
        self.silent = silent
        self.entries = max(*lengths, most_first)
        self.kind_bits = index_bits(len(lengths))
        span = max(min(lengths), TWO_LENGTH_SPAN if len(lengths) <= 2 else LEAST_SPAN)
        self.spans = [range(start, min(start + span, word_bits)) for start in range(0, word_bits, span)]
        # A stage for each span on the way back, `entered`, and a stage for each on the way forth.
        self.latency = 2 * len(self.spans) + 1
        super().__init__(
            {
                "i": In(stream.Signature(data.ArrayLayout(self.kind_bits, word_bits), always_ready=True)),
                "first": In(range(self.entries)),
                "o": Out(stream.Signature(word_bits, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pipe = Pipeline(m, 1)
        valid = self.i.valid
        kinds = dict(enumerate(self.i.payload))
        entry_bits = len(self.first)
        longest = max(self.lengths)

        def carried(name: str, values: Mapping[int, Value], width: int) -> dict[int, Value]:
            return dict(zip(values, pipe.hold_each(name, list(values.values()), width), strict=True))

        def exit_of(offset: int) -> Value:
            return exits[offset] if offset < self.word_bits else Const(offset - self.word_bits, entry_bits)

        # Backwards: an offset's exit is that of the offset at which its code ends.
        exits: dict[int, Value] = {}
        for stage, span in enumerate(reversed(self.spans)):
            for offset in reversed(span):
                options = [exit_of(offset + length) for length in self.lengths]
                exits[offset] = wire(m, f"exit{offset}", choose(kinds[offset], options))
            # Only these can still be reached, from an earlier offset or as the word's entry.
            needed = {offset: exits[offset] for offset in exits if offset < max(span.start + longest, self.entries)}
            exits = carried(f"back{stage}_exits", needed, entry_bits)
            kinds = carried(f"back{stage}_kinds", kinds, self.kind_bits)
            valid = pipe.flag(f"back{stage}_valid", valid)

        # The loop: the exit of one word is the entry of the next.
        entry = Signal(entry_bits, reset_less=True)
        begun = Signal()
        with m.If(valid):
            m.d.sync += entry.eq(choose(entry, [exit_of(offset) for offset in range(self.entries)]))
            m.d.sync += begun.eq(1)
        with m.Elif(~begun):
            m.d.sync += entry.eq(self.first)
        entered = carried("entered_marks", {n: entry == n for n in range(min(self.entries, self.word_bits))}, 1)
        kinds = carried("entered_kinds", kinds, self.kind_bits)
        valid = pipe.flag("entered_valid", valid)

        # Forwards: an offset is a start if the code of an earlier start ends at it.
        marks = entered
        for stage, span in enumerate(self.spans):
            for offset in span:
                steps = [(offset - length, kind) for kind, length in enumerate(self.lengths) if length <= offset]
                reached = any_of(marks[start] & (kinds[start] == kind) for start, kind in steps)
                marks[offset] = wire(m, f"mark{offset}", reached | marks.get(offset, Const(0)))
            for offset in [offset for offset in kinds if offset + longest < span.stop or span is self.spans[-1]]:
                kind = kinds.pop(offset)  # no later offset looks back this far
                if self.silent is not None:
                    marks[offset] &= kind != self.silent
            marks = carried(f"forth{stage}_marks", marks, 1)
            kinds = carried(f"forth{stage}_kinds", kinds, self.kind_bits)
            valid = pipe.flag(f"forth{stage}_valid", valid)
        m.d.comb += self.o.valid.eq(valid)
        m.d.comb += self.o.payload.eq(Cat(marks[offset] for offset in range(self.word_bits)))
        return m
