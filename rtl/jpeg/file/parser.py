"""Reads a file's segments, and runs its scans. model/jpeg/segments.py says plainly what it takes and refuses."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.jpeg import format as jpeg
from ....model.jpeg.segments import usual_tables
from ....model.packet import STATUS_BITS, Status
from ....model.table import Table
from ...lib.logic import Pipeline, any_of, choose, first_set, one_hot, position_of, shift_and_add
from ...lib.rom import Rom
from .blocks import COMPONENT, FACTOR, SCAN
from .markers import BYTE, MarkerFinder
from .segment_states import SegmentStates
from .tables import COUNT_WRITE, ENTRY_WRITE, SLOT, TableLoader

SAMPLING = data.StructLayout({"down": FACTOR, "across": FACTOR})
TABLE_NUMBER = range(jpeg.TABLE_NUMBERS)
PICTURE = data.StructLayout(
    {
        "sampling": data.ArrayLayout(SAMPLING, jpeg.MAX_COMPONENTS),
        "quantization": data.ArrayLayout(TABLE_NUMBER, jpeg.MAX_COMPONENTS),
        "has_steps": jpeg.TABLE_NUMBERS,
        "in_scan": jpeg.MAX_COMPONENTS,
        "is_whole": 1,
    }
)
"""Each component's sampling and quantization table, the tables that are defined, the components of this scan, and
whether none is left for another."""
STEP_ADDRESS = data.StructLayout({"zigzag": range(jpeg.BLOCK), "table": TABLE_NUMBER})
STEP_WRITE = data.StructLayout({"enable": 1, "address": STEP_ADDRESS, "step": 16})


class Parser(wiring.Component):
    """Takes a byte a clock, but for those of Huffman tables. A reset readies it for a file.

    i              in, stream of `BYTE`   the file
    o              out, stream of `BYTE`  while `in_interval`: its bytes, without their stuffing
    scan           out, `SCAN`            steady while `in_scan`, and until `quiet`
    picture        out, `PICTURE`         the same
    in_scan        out, 1                 from behind a scan's header to its last code
    in_interval    out, 1                 the same, but low between restart intervals
    interval_done  in, 1                  the codes of this interval have been read
    ends_scan      in, 1                  with that: it was the scan's last
    invalid        in, 1                  the interval has a bad code
    overrun        in, 1                  a code needed a byte beyond the interval
    quiet          in, 1                  all coefficients so far have left the module
    status         out, 4                 the first fault, after which it stops
    entry_write, count_write, step_write  out, to the memories of the tables
    """

    i: stream.Interface
    o: stream.Interface
    scan: data.View
    picture: data.View
    in_scan: Signal
    in_interval: Signal
    interval_done: Signal
    ends_scan: Signal
    invalid: Signal
    overrun: Signal
    quiet: Signal
    status: Signal
    entry_write: data.View
    count_write: data.View
    step_write: data.View

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(BYTE)),
                "o": Out(stream.Signature(BYTE)),
                "scan": Out(SCAN),
                "picture": Out(PICTURE),
                "in_scan": Out(1),
                "in_interval": Out(1),
                **{name: In(1) for name in ("interval_done", "ends_scan", "invalid", "overrun", "quiet")},
                "status": Out(STATUS_BITS),
                "entry_write": Out(ENTRY_WRITE),
                "count_write": Out(COUNT_WRITE),
                "step_write": Out(STEP_WRITE),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.finder = finder = MarkerFinder()
        m.submodules.loader = loader = TableLoader()
        machine = SegmentStates(m, self.i, self.status)
        present = Signal(jpeg.MAX_COMPONENTS)  # the frame's components
        identifiers = Signal(data.ArrayLayout(8, jpeg.MAX_COMPONENTS))
        self._find_segments(machine, finder, present)
        self._read_frame(machine, present, identifiers)
        self._read_quantization(machine)
        self._load_huffman(machine, loader)
        self._read_scan_header(machine, loader, present, identifiers)
        self._run_scan(machine, finder)
        m.d.comb += [
            self.i.ready.eq(finder.i.ready | machine.ready),
            finder.i.valid.eq(self.i.valid),
            finder.i.payload.eq(self.i.payload),
            finder.o.ready.eq(self.o.ready | ~self.in_interval),
            self.o.valid.eq(finder.o.valid),
            self.o.payload.eq(finder.o.payload),
            self.entry_write.eq(loader.entry_write),
            self.count_write.eq(loader.count_write),
        ]
        return m

    def _find_segments(self, machine: SegmentStates, finder: MarkerFinder, present: Value) -> None:
        m = machine.m
        byte = machine.byte
        marker = finder.marker
        with machine.reading("start", then="start_code"):
            machine.refuse(byte != jpeg.MARKER)
        with machine.reading("start_code", then="between"):
            machine.refuse(byte != jpeg.SOI)
        with machine.at("between"):
            m.d.comb += finder.resume.eq(1)
            machine.go("seeking")
        with machine.at("seeking"), m.If(finder.stopped):
            machine.go("marker")

        # The marker stays until the next is sought, so what it says can take a clock.
        def is_one_of(name: str, *codes: int) -> Value:
            return Pipeline(m, 1).hold(f"is_{name}", any_of(marker == code for code in codes))

        is_frame = is_one_of("frame", jpeg.SOF0, jpeg.SOF1)
        is_lone = is_one_of("lone", *jpeg.LONE_MARKERS)
        is_other_kind = is_one_of("other_kind", *jpeg.OTHER_KINDS)
        is_start = is_one_of("start", jpeg.SOI)
        is_end = is_one_of("end", jpeg.EOI)
        first_states = {
            "precision": is_frame,
            "huffman_tables": is_one_of("huffman", jpeg.DHT),
            "quantization_tables": is_one_of("quantization", jpeg.DQT),
            "restart_interval": is_one_of("interval", jpeg.DRI),
            "scan_size": is_one_of("scan", jpeg.SOS),
        }
        with machine.at("marker"):
            machine.refuse(finder.cut | is_end, Status.TRUNCATED)
            machine.refuse(is_other_kind, Status.UNSUPPORTED)
            machine.refuse(is_start | (is_frame & present.any()))
            m.d.sync += machine.left.eq(2)
            m.d.sync += machine.exhausted.eq(0)
            with m.If(is_lone):
                machine.go("between")
            with m.Else():
                machine.go("length")
        with machine.reading_word("length", then="counting"):
            m.d.sync += machine.left.eq(machine.word)
        with machine.at("counting"):  # it counts its own two bytes, but some writers give 0
            m.d.sync += machine.left.eq(machine.left - 2)
            m.d.sync += machine.exhausted.eq(machine.left <= 2)
            for state, applies in first_states.items():
                with m.If(applies):
                    machine.go(state)
            with m.If(~any_of(first_states.values())):
                machine.go("rest")
        with machine.at("rest"):
            with m.If(~machine.exhausted):
                m.d.comb += machine.wants.eq(1)
            with m.Elif(first_states["scan_size"]):
                machine.go("scan")
            with m.Else():
                machine.go("between")
        with machine.reading_word("restart_interval", then="rest"):
            m.d.sync += self.scan.restart_interval.eq(machine.word)

    def _read_frame(self, machine: SegmentStates, present: Signal, identifiers: data.View) -> None:
        m = machine.m
        byte = machine.byte
        scan = self.scan
        picture = self.picture
        number = Signal(COMPONENT, name="frame_number")
        last = Signal(COMPONENT, name="frame_last")
        with machine.reading("precision", then="height"):
            machine.refuse(byte != 8, Status.UNSUPPORTED)
        for name, axis, then, status in (
            ("height", scan.down, "width", Status.UNSUPPORTED),  # a height of 0 is given behind the scan, in DNL
            ("width", scan.across, "frame_size", Status.INVALID_CODE),
        ):
            with machine.reading_word(name, then=then):
                m.d.sync += axis.pixels.eq(machine.word)
                machine.refuse(machine.word == 0, status)
        with machine.reading("frame_size", then="identifier"):
            m.d.sync += last.eq(byte - 1)
            machine.refuse(byte == 0)
            machine.refuse(byte > jpeg.MAX_COMPONENTS, Status.UNSUPPORTED)
        with machine.reading("identifier", then="sampling"):
            m.d.sync += identifiers[number].eq(byte)
            m.d.sync += present.eq(Cat(1, present))
        with machine.reading("sampling", then="quantization"):
            for name, factor in (("across", byte[4:]), ("down", byte[:4])):
                machine.refuse((factor == 0) | (factor > jpeg.MAX_SAMPLING))
                m.d.sync += picture.sampling[number][name].eq(factor)
                with m.If(factor > scan[name].most):
                    m.d.sync += scan[name].most.eq(factor)
        with machine.reading("quantization"):
            machine.refuse(byte >= jpeg.TABLE_NUMBERS)
            m.d.sync += picture.quantization[number].eq(byte)
            m.d.sync += number.eq(number + 1)
            with m.If(number == last):
                machine.go("rest")
            with m.Else():
                machine.go("identifier")

    def _read_quantization(self, machine: SegmentStates) -> None:
        m = machine.m
        byte = machine.byte
        write = self.step_write
        defined = self.picture.has_steps
        address = Signal(STEP_ADDRESS)
        is_wide = Signal()
        m.d.sync += write.enable.eq(0)
        m.d.sync += write.address.eq(address)
        m.d.sync += write.step.eq(Mux(is_wide, machine.word, byte))
        machine.repeat("quantization_tables", "quantization_heading")
        with machine.reading("quantization_heading"):
            machine.refuse(_is_bad_heading(byte))
            m.d.sync += address.table.eq(byte)
            m.d.sync += is_wide.eq(byte[4])
            m.d.sync += defined.eq(defined | one_hot(byte[: len(address.table)], len(defined)))
            with m.If(byte[4]):
                machine.go("step_high")
            with m.Else():
                machine.go("step_low")
        with machine.reading("step_high"):
            machine.go("step_low")
        with machine.reading("step_low"):
            m.d.sync += write.enable.eq(1)
            m.d.sync += address.zigzag.eq(address.zigzag + 1)
            with m.If(address.zigzag == jpeg.BLOCK - 1):
                machine.go("quantization_tables")
            with m.Elif(is_wide):
                machine.go("step_high")

    def _load_huffman(self, machine: SegmentStates, loader: TableLoader) -> None:
        m = machine.m
        byte = machine.byte
        machine.repeat("huffman_tables", "huffman_heading")
        with machine.reading("huffman_heading", then="huffman_table"):
            machine.refuse(_is_bad_heading(byte))
            m.d.comb += loader.start.eq(1)
            m.d.comb += loader.slot.eq(Cat(byte[:2], byte[4]))
        with machine.at("huffman_table"):
            machine.refuse(loader.too_many)
            m.d.comb += machine.wants.eq(loader.i.ready)
            m.d.comb += loader.i.valid.eq(machine.offered)
            with m.If(loader.idle):
                machine.go("huffman_tables")
        m.d.comb += loader.i.payload.eq(byte)

    def _read_scan_header(
        self, machine: SegmentStates, loader: TableLoader, present: Value, identifiers: data.View
    ) -> None:
        m = machine.m
        byte = machine.byte
        scan = self.scan
        picture = self.picture
        pipe = Pipeline(machine.m, 1)
        number = Signal(COMPONENT, name="member_number")
        chosen = Signal(jpeg.MAX_COMPONENTS)  # one-hot: the component that is being read
        scanned = Signal(jpeg.MAX_COMPONENTS)
        tables = Signal(8)
        mcu_blocks = Signal(range(jpeg.MAX_MCU_BLOCKS + jpeg.MAX_SAMPLING**2 + 1))
        slot = Signal(SLOT)
        alone = scan.last_member == 0
        sampling = choose(position_of(chosen), [each.as_value() for each in picture.sampling])
        sampling = data.View(SAMPLING, pipe.hold("member_sampling", sampling))
        blocks = pipe.hold("member_blocks", Mux(alone, 1, shift_and_add(sampling.across, sampling.down)), 5)
        m.d.sync += picture.is_whole.eq(scanned == present)

        with machine.reading("scan_size", then="selector"):
            machine.refuse((byte == 0) | (byte > jpeg.MAX_COMPONENTS))
            m.d.sync += scan.last_member.eq(byte - 1)
            m.d.sync += number.eq(0)
            m.d.sync += picture.in_scan.eq(0)
            m.d.sync += mcu_blocks.eq(0)
        with machine.reading("selector", then="selected"):
            # Where components share an identifier, libjpeg takes them in order.
            m.d.sync += chosen.eq(first_set(present & ~picture.in_scan & Cat(each == byte for each in identifiers)))
        with machine.at("selected"):
            machine.refuse(chosen == 0)
            m.d.sync += picture.in_scan.eq(picture.in_scan | chosen)
            m.d.sync += scanned.eq(scanned | chosen)
            machine.go("table_numbers")
        with machine.reading("table_numbers", then="table"):
            machine.refuse((byte[4:] >= jpeg.TABLE_NUMBERS) | (byte[:4] >= jpeg.TABLE_NUMBERS))
            m.d.sync += tables.eq(byte)
            m.d.sync += slot.number.eq(byte[4:])
            m.d.sync += slot.is_ac.eq(0)
        self._require_table(machine, loader, slot, then="table_ready")
        with machine.at("table_ready"):
            m.d.sync += slot.number.eq(tables)
            m.d.sync += slot.is_ac.eq(1)
            with m.If(slot.is_ac):
                m.d.sync += mcu_blocks.eq(mcu_blocks + blocks)
                machine.go("member")
            with m.Else():
                machine.go("table")
        with machine.at("member"):
            machine.refuse(mcu_blocks > jpeg.MAX_MCU_BLOCKS)
            member = scan.members[number]
            m.d.sync += [
                member.component.eq(position_of(chosen)),
                member.tables.dc.eq(tables[4:]),
                member.tables.ac.eq(tables[:4]),
                member.blocks.eq(blocks),
                number.eq(number + 1),
                scan.across.own.eq(Mux(alone, sampling.across, 1)),
                scan.down.own.eq(Mux(alone, sampling.down, 1)),
            ]
            with m.If(number == scan.last_member):
                machine.go("rest")
            with m.Else():
                machine.go("selector")

    def _require_table(self, machine: SegmentStates, loader: TableLoader, slot: data.View, then: str) -> None:
        """The states from `table` on. A usual table that the file has left out is loaded from a ROM."""
        m = machine.m
        tables = usual_tables()
        keys = sorted(tables)
        starts = [sum(len(tables[key]) for key in keys[:n]) for n in range(len(keys))]
        rom = Rom(m, Table("usual_tables", {"byte": b"".join(tables[key] for key in keys)}))
        address = Signal(range(rom.table.depth + 1), name="usual_address")
        pipe = Pipeline(m, 1)
        # A ROM may be a slow block RAM, so its byte is held again. `fetched` says how far the next one has come.
        fetched = Signal(2)
        usual_byte = pipe.hold("usual_byte", rom.read(address, 1)["byte"])
        with machine.at("table"):
            m.d.sync += address.eq(choose(Cat(slot.number[0], slot.is_ac), starts))
            m.d.sync += fetched.eq(0)
            with m.If(loader.defined.bit_select(slot.as_value(), 1)):
                machine.refuse(~loader.sound.bit_select(slot.as_value(), 1))
                machine.go(then)
            with m.Else():
                machine.refuse(slot.number >= len(keys) // 2)
                m.d.comb += loader.start.eq(1)
                m.d.comb += loader.slot.eq(slot)
                machine.go("usual_table")
        with machine.at("usual_table"):
            m.d.comb += loader.i.valid.eq(fetched[-1])
            m.d.comb += loader.i.payload.eq(usual_byte)
            with m.If(fetched[-1] & loader.i.ready):
                m.d.sync += address.eq(address + 1)
                m.d.sync += fetched.eq(0)
            with m.Else():
                m.d.sync += fetched.eq(Cat(1, fetched))
            with m.If(loader.idle):
                machine.go(then)

    def _run_scan(self, machine: SegmentStates, finder: MarkerFinder) -> None:
        m = machine.m
        restart = Signal(range(jpeg.RESTART_NUMBERS))
        with machine.at("scan"):
            m.d.sync += restart.eq(0)
            machine.go("resuming")
        with machine.at("resuming"), m.If(~machine.failed):
            m.d.comb += finder.resume.eq(1)
            m.d.sync += self.in_scan.eq(1)
            m.d.sync += self.in_interval.eq(1)
            machine.go("interval")
        with machine.at("interval"):
            machine.refuse(self.overrun & finder.cut, Status.TRUNCATED)
            machine.refuse(self.invalid | (self.overrun & ~finder.cut))
            with m.If(self.interval_done):
                m.d.sync += self.in_interval.eq(0)
                m.d.sync += self.in_scan.eq(~self.ends_scan)
                with m.If(self.ends_scan):
                    machine.go("scan_read")
                with m.Else():
                    machine.go("restart")
        with machine.at("restart"), m.If(finder.stopped):  # the finder drops any spare bytes
            machine.refuse(finder.cut, Status.TRUNCATED)
            with m.If(~finder.cut & (finder.marker == 0)):  # a zero behind fill bytes is spare too
                m.d.comb += finder.resume.eq(1)
            with m.Else():
                machine.refuse(~finder.cut & (finder.marker != (jpeg.FIRST_RESTART | restart)))
                m.d.sync += restart.eq(restart + 1)
                machine.go("resuming")
        # The next header changes what goes out beside the coefficients. Behind the last scan nothing is read.
        with machine.at("scan_read"), m.If(self.quiet & ~self.picture.is_whole):
            machine.go("seeking")


def _is_bad_heading(byte: Value) -> Value:
    """Of a table: its class or precision, and its number."""
    return (byte[4:] > 1) | (byte[:4] >= jpeg.TABLE_NUMBERS)
