"""The first half of the CCSDS 121 decoder: reads a block's codes, checks them, and puts its values in a bank."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.ccsds121.kernels import REST_OF_SEGMENT, SEGMENT_BLOCKS
from ...model.ccsds121.spec import BANKS, Ccsds121Spec
from ..lib.logic import Pipeline, any_of, first_set, leading, one_hot, position_of, select, wire
from ..lib.states import States
from ..shell.bit_reader import Window, window_signature
from .banks import IntervalCounter, fields_a_clock, write_layout

REACH = 8
"""The bits in which one clock looks for the ends of fundamental sequences."""
FIRST_PAIRS = [(total - b, b) for total in range(REACH) for b in range(total + 1)][:REACH]
"""What the second extension's shortest codes stand for."""


def window_bits(spec: Ccsds121Spec) -> int:
    return max(fields_a_clock(spec) * max(spec.width, len(spec.k_range) - 1), 2 * REACH)


def note_layout(spec: Ccsds121Spec) -> data.StructLayout:
    flags = dict.fromkeys(("has_highs", "has_lows", "has_reference", "truncated", "invalid"), 1)
    return data.StructLayout({"k": spec.identifier_bits, **flags})


MEMORIES = ("highs_even", "highs_odd", "lows_even", "lows_odd")
"""For the two parts of the even and of the odd samples."""


class Parser(wiring.Component):
    """A state machine takes bits, and two stages behind it, `read` and `summed`, make values of them and check those.

    A value's high part is its fundamental sequence's number, and its low part is its field. A reference is stored as
    the low part of the block's first sample.

    Past the end of the packet the window holds zeros. So a clock takes several zeros only if it has seen a one behind
    them, and otherwise takes one: the first to overrun is then known exactly.

    bits     in, `window_signature`  the stream
    room     in, 1                   these four are the writer's side of `Banks`
    claim    out, 1
    publish  out, 1                  three clocks after a block's last bit, when all of it has been checked
    result   out, `note_layout`
    writes   out                     a `write_layout` for each of `MEMORIES`
    """

    bits: Window
    room: Signal
    claim: Signal
    publish: Signal
    result: data.View
    writes: data.View

    def __init__(self, spec: Ccsds121Spec) -> None:
        self.spec = spec
        self.field_sizes = sorted({*spec.k_range[1:], spec.width})
        super().__init__(
            {
                "bits": In(window_signature(window_bits(spec))),
                "room": In(1),
                "claim": Out(1),
                "publish": Out(1),
                "result": Out(note_layout(spec)),
                "writes": Out(data.StructLayout(dict.fromkeys(MEMORIES, write_layout(spec)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        self.m = m = Module()
        spec = self.spec
        self.states = States(m, "identifier")
        self.pair = Signal(range(spec.block // 2), name="pair")
        self.odd = Signal(name="odd")  # the pair's even sample is done
        self.bank = Signal(range(BANKS), name="bank")
        self.note = Signal(note_layout(spec), name="note", reset_less=True)
        self.field_size = Signal(self.field_sizes[-1] + 1, name="field_size", reset_less=True)  # one-hot
        self.one_ahead = Signal(name="one_ahead")  # the last clock took zeros, and saw a one further on
        self.finished = Signal(name="block_finished")
        self.interval = IntervalCounter(m, spec, self.finished)
        self.run = Signal(range(SEGMENT_BLOCKS + 1), name="zero_blocks", reset_less=True)
        self.run_known = Signal(name="run_known")

        # A clock can end two fundamental sequences, so it looks for the first two ones.
        marks = leading(self.bits.window, REACH)[::-1]
        self.first_stop = wire(m, "first_stop", first_set(marks))
        self.second_stop = wire(m, "second_stop", Cat(marks[n] & _exactly_one(marks[:n]) for n in range(REACH)))
        self.closes = wire(m, "closes", marks.any())
        self.has_two = wire(m, "has_two", self.second_stop.any())
        self.both = wire(m, "closes_both", self.states.flag("highs") & ~self.odd & self.has_two)
        self._take()
        self._sequence()
        self._store()
        return m

    def _take(self) -> None:
        """How many bits this clock uses, one-hot."""
        m = self.m
        spec = self.spec
        bits = self.bits
        at = self.states.flag
        w = spec.identifier_bits
        zeros = Mux(self.closes, 0, Mux(self.one_ahead, 1 << REACH, 1 << 1))
        one_code = Cat(0, self.first_stop) | zeros
        two_codes = Cat(0, self.second_stop) | Mux(self.has_two, 0, one_code)
        sizes = [(self.field_size[size], size) for size in self.field_sizes]
        one_field = select((chosen, 1 << size) for chosen, size in sizes)
        fields = select((chosen, 1 << fields_a_clock(spec) * size) for chosen, size in sizes)
        takes = [
            (at("identifier"), Mux(leading(bits.window, w).any(), 1 << w, 2 << w)),
            (at("reference"), 1 << spec.width),
            (at("highs") & ~self.odd, two_codes),
            ((at("highs") & self.odd) | at("pairs") | at("run"), one_code),
            (at("long_pair"), 1 << 1),
            (at("lows"), Mux(self.odd, one_field, fields)),
        ]
        if spec.pad_intervals:
            # The bits so far, modulo 8, are the sum of these.
            phase = Signal(3)
            taken = Signal(3)
            m.d.sync += phase.eq(phase + taken)
            m.d.sync += taken.eq(Mux(bits.consume, position_of(bits.take), 0))
            takes.append((at("padding"), Pipeline(m, 1).hold("padding_take", one_hot((-(phase + taken))[:3], 8))))
        waits = at("run_wait") | at("zeros") | at("padding_wait") | (at("identifier") & ~self.room)
        m.d.comb += bits.take.eq(select(takes))
        m.d.comb += bits.consume.eq(bits.valid & ~waits)

    def _sequence(self) -> None:
        m = self.m
        spec = self.spec
        bits = self.bits
        states = self.states
        note = self.note
        w = spec.identifier_bits
        step = bits.consume
        last_pair = self.pair.all()
        referenced = self.interval.starts if spec.preprocess else Const(0)
        extended = Signal(reset_less=True)

        def start_body(extension: Value, has_highs: Value, has_lows: Value) -> None:
            with m.If(extension):
                states.go("pairs")
            with m.Elif(has_highs):
                states.go("highs")
            with m.Elif(has_lows):
                states.go("lows")
            with m.Else():
                states.go("run")

        def finish() -> None:
            m.d.comb += self.finished.eq(1)
            with m.If(self.interval.ends & spec.pad_intervals):
                states.go("padding_wait")
            with m.Else():
                states.go("identifier")

        def next_pair() -> None:
            m.d.sync += self.pair.eq(self.pair + 1)
            m.d.sync += self.odd.eq(0)

        identifier = leading(bits.window, w)
        extension = wire(m, "extension", leading(bits.window, w + 1) == 1)
        has_highs = wire(m, "has_highs", extension | (identifier.any() & ~identifier.all()))
        has_lows = wire(m, "has_lows", identifier[1:].any() | identifier.all())
        with states.at("identifier"):
            field_size = select((identifier == k + 1, 1 << k) for k in spec.k_range[1:])
            m.d.sync += [
                note.k.eq(Mux(extension, 0, identifier - 1)),
                note.has_highs.eq(has_highs),
                note.has_lows.eq(has_lows),
                note.has_reference.eq(referenced),
                extended.eq(extension),
                self.field_size.eq(field_size | Mux(identifier.all(), 1 << spec.width, 0)),
                self.odd.eq(referenced),
            ]
            m.d.comb += self.claim.eq(step)
            with m.If(step & referenced):
                states.go("reference")
            with m.Elif(step):
                start_body(extension, has_highs, has_lows)
        with states.at("reference"), m.If(step):
            start_body(extended, note.has_highs, note.has_lows)

        with states.at("highs"), m.If(step & self.closes):
            m.d.sync += self.odd.eq(1)
            with m.If(self.odd | self.has_two):
                next_pair()
                with m.If(last_pair & note.has_lows):
                    m.d.sync += self.odd.eq(note.has_reference)
                    states.go("lows")
                with m.Elif(last_pair):
                    finish()
        with states.at("lows"), m.If(step):
            m.d.sync += self.odd.eq(1)
            with m.If(self.odd | (fields_a_clock(spec) == 2)):
                next_pair()
                with m.If(last_pair):
                    finish()

        with states.at("pairs"), m.If(step):
            with m.If(self.closes):
                next_pair()
                with m.If(last_pair):
                    finish()
            with m.Else():
                states.go("long_pair")
        with states.at("long_pair"), m.If(step & bits.window[-1]):
            next_pair()
            with m.If(last_pair):
                finish()
            with m.Else():
                states.go("pairs")

        # A run's first block has its bank already. Each of the others waits for one.
        has_bank = Signal(reset_less=True)
        with states.at("run"), m.If(step & self.closes):
            states.go("run_wait")
        with states.at("run_wait"), m.If(self.run_known):
            m.d.sync += has_bank.eq(1)
            states.go("zeros")
        with states.at("zeros"):
            m.d.comb += self.claim.eq(~has_bank & self.room)
            m.d.sync += has_bank.eq(~has_bank & self.room)
            with m.If(has_bank):
                m.d.comb += self.finished.eq(1)
                m.d.sync += self.run.eq(self.run - 1)
                m.d.sync += note.has_reference.eq(0)
                with m.If(self.interval.ends_segment | (self.run == 1)):
                    finish()

        with states.at("padding_wait"):
            states.go("padding")
        with states.at("padding"), m.If(step):
            states.go("identifier")

        with m.If(self.finished):
            m.d.sync += self.bank.eq(self.bank + 1)
        with m.If(step):
            counts = states.flag("highs") | states.flag("run")
            m.d.sync += self.one_ahead.eq(counts & ~self.closes & bits.window.any())

    def _store(self) -> None:
        m = self.m
        spec = self.spec
        bits = self.bits
        at = self.states.flag
        pipe = Pipeline(m, 1)
        width = spec.width

        # Stage `read` copies what the state machine saw, so that no arithmetic lies in the loop through the window.
        read = {state: pipe.flag(f"read_{state}", at(state) & bits.consume) for state in ("highs", "run", "lows")}
        read |= {state: pipe.flag(f"read_{state}", at(state) & bits.consume) for state in ("pairs", "long_pair")}
        read["reference"] = pipe.flag("read_reference", at("reference") & bits.consume)
        window = pipe.hold("read_window", bits.window)
        odd = pipe.hold("read_odd", self.odd)
        address = pipe.hold("read_address", Cat(self.pair, self.bank))
        closes = pipe.hold("read_closes", Mux(at("long_pair"), bits.window[-1], self.closes))
        both = pipe.hold("read_both", self.both)
        first_stop = pipe.hold("read_first_stop", position_of(self.first_stop))
        second_stop = pipe.hold("read_second_stop", position_of(self.second_stop))
        stride = pipe.hold("read_stride", Mux(self.one_ahead, REACH, 1))
        note = pipe.hold("read_note", self.note.as_value())
        field_size = pipe.hold("read_field_size", Mux(at("reference"), 1 << width, self.field_size))

        # A fundamental sequence's zeros, added up over the clocks that it takes.
        counting = read["highs"] | read["run"]
        zeros = Signal(max(width + 1, SEGMENT_BLOCKS.bit_length() + 1), reset_less=True)
        fresh = Signal(init=1, name="zeros_fresh")
        with m.If(counting):
            m.d.sync += zeros.eq(Mux(fresh, 0, zeros) + Mux(closes, first_stop, stride))
            m.d.sync += fresh.eq(closes)
        second = pipe.hold("summed_second", second_stop - first_stop - 1, len(first_stop))

        # The second extension's pair: looked up for a short code, and stepped a zero a clock for a long one.
        a, b = (Signal(max(width + 1, 2), name=f"pair_{name}", reset_less=True) for name in "ab")
        with m.If(read["pairs"]):
            short = [(first_stop == gamma, pair) for gamma, pair in enumerate(FIRST_PAIRS)]
            m.d.sync += [
                a.eq(Mux(closes, select((chosen, pair[0]) for chosen, pair in short), 1)),
                b.eq(Mux(closes, select((chosen, pair[1]) for chosen, pair in short), 0)),
            ]
        with m.If(read["long_pair"] & ~closes):
            m.d.sync += a.eq(Mux(a.any(), a - 1, b + 1))
            m.d.sync += b.eq(Mux(a.any(), b + 1, 0))

        def field(number: int) -> Value:
            return select((field_size[n], leading(window, (number + 1) * n)[:n]) for n in self.field_sizes)

        # Stage `summed` has whole values, and writes them.
        first_field = pipe.hold("summed_first_field", field(0))
        two_fields = fields_a_clock(spec) == 2
        last_field = pipe.hold("summed_last_field", Mux(odd, field(0), field(1))) if two_fields else first_field

        summed = {state: pipe.flag(f"summed_{state}", flag) for state, flag in read.items() if state != "long_pair"}
        paired = summed["pairs"] | pipe.flag("summed_long_pair", read["long_pair"])
        odd = pipe.hold("summed_odd", odd)
        closes = pipe.hold("summed_closes", closes)
        address = pipe.hold("summed_address", address)
        both = pipe.hold("summed_both", both)
        note = data.View(note_layout(spec), pipe.hold("summed_note", note))
        overrun = pipe.flag("summed_overrun", bits.overrun)
        writes = {
            "highs_even": (paired | (summed["highs"] & ~odd), Mux(paired, a, zeros)),
            "highs_odd": (paired | summed["highs"], Mux(paired, b, Mux(both, second, zeros))),
            "lows_even": (summed["reference"] | (summed["lows"] & ~odd), first_field),
            "lows_odd": (summed["lows"], last_field),
        }
        for memory, (enable, value) in writes.items():
            m.d.comb += self.writes[memory].enable.eq(enable)
            m.d.comb += self.writes[memory].address.eq(address)
            m.d.comb += self.writes[memory].value.eq(value)

        # Stage `checked`. Zeros from beyond the packet's end make no code invalid.
        too_high = zeros | Mux(both, second, 0)
        too_high = any_of((note.k == k) & too_high[max(width - k, 0) :].any() for k in spec.k_range)
        too_long = (summed["highs"] & too_high) | (summed["run"] & (zeros > SEGMENT_BLOCKS))
        bad_pair = paired & Mux(closes, a[width:].any() | b[width:].any(), a.all())
        bad_field = summed["lows"] & (first_field | last_field)[width:].any()
        invalid = pipe.flag("checked_invalid", bad_field | (~overrun & (too_long | bad_pair)))
        invalid |= self._check_run(summed["run"] & closes, zeros)
        truncated = pipe.flag("checked_truncated", overrun)
        finished = pipe.delay("finished", self.finished, ("read", "summed", "checked"), reset=True)

        failed = Signal()
        result = self.result
        m.d.sync += failed.eq(failed | invalid | truncated)
        m.d.comb += [
            self.publish.eq(~failed & (finished | invalid | truncated)),
            result.eq(pipe.hold("checked_note", note.as_value())),
            result.invalid.eq(invalid),
            result.truncated.eq(truncated & ~invalid),
        ]

    def _check_run(self, closed: Value, zeros: Value) -> Value:
        """Sets `run` from a zero run's code. Returns whether it leaves its segment, before any of it is published."""
        m = self.m
        interval = self.interval
        pipe = Pipeline(self.m, 1)
        with m.If(closed):
            long_run = Mux(zeros == REST_OF_SEGMENT, 0, zeros)  # 0 lasts until the segment ends
            m.d.sync += self.run.eq(Mux(zeros < REST_OF_SEGMENT, zeros + 1, long_run))
        counted = pipe.flag("run_counted", closed)
        m.d.sync += self.run_known.eq(counted)
        in_interval = pipe.hold(
            "left_in_interval", self.spec.reference_interval - interval.place, len(interval.place) + 1
        )
        in_segment = pipe.hold("left_in_segment", SEGMENT_BLOCKS - interval.in_segment, len(self.run))
        return pipe.flag("run_too_long", counted & ((self.run > in_interval) | (self.run > in_segment)))


def _exactly_one(bits: Value) -> Value:
    return any_of(bits == 1 << n for n in range(len(bits)))
