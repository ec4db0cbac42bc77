"""Walks through the blocks of a scan whose size and sampling are known only at run time."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....model.jpeg.format import MAX_COMPONENTS, MAX_MCU_BLOCKS, MAX_SAMPLING, TABLE_NUMBERS
from ...lib.logic import Pipeline, choose, shift_and_add
from ...lib.states import States

PIXEL_BITS = 16
COMPONENT = range(MAX_COMPONENTS)
FACTOR = range(MAX_SAMPLING + 1)
AXIS = data.StructLayout({"pixels": PIXEL_BITS, "own": FACTOR, "most": FACTOR})
"""The scan has `pixels` * `own` / (8 * `most`) MCUs along it, rounded up."""
TABLES = data.StructLayout({"dc": range(TABLE_NUMBERS), "ac": range(TABLE_NUMBERS)})
MEMBER = data.StructLayout({"component": COMPONENT, "tables": TABLES, "blocks": range(MAX_MCU_BLOCKS + 1)})
"""One of a scan's components, with its blocks in an MCU."""
SCAN = data.StructLayout(
    {
        "across": AXIS,
        "down": AXIS,
        "members": data.ArrayLayout(MEMBER, MAX_COMPONENTS),
        "last_member": COMPONENT,
        "restart_interval": 16,
    }
)
BLOCK_PLAN = data.StructLayout({"component": COMPONENT, "tables": TABLES, "ends_interval": 1, "ends_scan": 1})
"""A scan's last block also ends an interval."""


class BlockWalker(wiring.Component):
    """Plans a block every other clock, and goes on past the scan's end. A reset starts a scan.

    scan  in, `SCAN`                   steady from two clocks before the reset ends
    o     out, stream of `BLOCK_PLAN`  from registers
    """

    scan: data.View
    o: stream.Interface

    def __init__(self) -> None:
        super().__init__({"scan": In(SCAN), "o": Out(stream.Signature(BLOCK_PLAN))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        scan = self.scan
        plan = self.o.payload
        pipe = Pipeline(m, 1)
        states = States(m, "starting")
        starting = states.flag("starting")
        number = Signal(COMPONENT)
        block = Signal(range(MAX_MCU_BLOCKS + 1), init=1)  # counted from 1, as `mcu` is
        mcu = Signal.like(scan.restart_interval, name="mcu", init=1)
        member = data.View(MEMBER, choose(number, [each.as_value() for each in scan.members]))
        ends_member = pipe.hold("ends_member", block == member.blocks)
        is_last_member = pipe.hold("is_last_member", number == scan.last_member)
        is_last_mcu = pipe.hold("is_last_mcu", (mcu == scan.restart_interval) & scan.restart_interval.any())
        ends_mcu = ends_member & is_last_member

        next_mcu = states.flag("planning") & ends_mcu
        next_row = Signal()
        ends_row = self._count(m, "across", scan.across, restart=starting | next_row, step=next_mcu)
        is_last_row = self._count(m, "down", scan.down, restart=starting, step=next_row)
        m.d.comb += next_row.eq(next_mcu & ends_row)
        m.d.comb += self.o.valid.eq(states.flag("offering"))

        with states.at("starting"):
            states.go("comparing")
        with states.at("comparing"):
            states.go("planning")
        with states.at("planning"):
            m.d.sync += [
                plan.component.eq(member.component),
                plan.tables.eq(member.tables),
                plan.ends_interval.eq(ends_mcu & (is_last_mcu | (ends_row & is_last_row))),
                plan.ends_scan.eq(ends_mcu & ends_row & is_last_row),
                block.eq(Mux(ends_member, 1, block + 1)),
            ]
            with m.If(ends_member):
                m.d.sync += number.eq(Mux(is_last_member, 0, number + 1))
            with m.If(ends_mcu):
                m.d.sync += mcu.eq(Mux(is_last_mcu, 1, mcu + 1))
            states.go("offering")
        with states.at("offering"), m.If(self.o.ready):
            states.go("planning")
        return m

    def _count(self, m: Module, name: str, axis: data.View, *, restart: Value, step: Value) -> Signal:
        """Whether this MCU is the axis's last, a clock after it became the present one. It takes no divider."""
        pipe = Pipeline(m, 1)
        samples = pipe.hold(f"{name}_samples", shift_and_add(axis.pixels, axis.own), PIXEL_BITS + 2)
        last_block = pipe.hold(f"{name}_last_block", (samples - 1) >> 3, len(samples) - 3)
        left = Signal.like(last_block, name=f"{name}_left")
        with m.If(restart):
            m.d.sync += left.eq(last_block)
        with m.Elif(step):
            m.d.sync += left.eq(left - axis.most)
        return pipe.hold(f"{name}_is_last", ~left[len(axis.most) :].any() & (left[: len(axis.most)] < axis.most))
