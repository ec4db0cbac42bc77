"""Where a block stands in its scan."""

from collections.abc import Callable

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike

from ...model.jpeg.format import COEFFICIENTS
from ...model.jpeg.spec import JpegSpec, McuBlock
from ...model.kernel.bits import index_bits
from ..lib.logic import Pipeline, select

VALUE_BITS = index_bits(len(COEFFICIENTS))


class BlockCounter:
    """Follows the blocks through their MCUs and restart intervals. `step`, in every other clock at most, moves on."""

    def __init__(self, m: Module, spec: JpegSpec, step: ValueLike) -> None:
        self.mcu = spec.mcu
        self.block = Signal(len(spec.mcu), init=1, name="block_in_mcu")  # one-hot
        self.ends_interval: Value = Const(0)
        with m.If(step):
            m.d.sync += self.block.eq(self.block.rotate_left(1))
        if spec.restart_interval:
            mcus = Signal(range(spec.restart_interval), name="mcu_in_interval")
            is_last = mcus == spec.restart_interval - 1
            self.ends_interval = Pipeline(m, 1).flag("in_last_mcu", is_last) & self.block[-1]
            with m.If(self.block[-1] & step):
                m.d.sync += mcus.eq(Mux(self.ends_interval, 0, mcus + 1))

    def of_block(self, constant: Callable[[McuBlock], int], ahead: int = 0) -> Value:
        """A constant of this block, or of one further on."""
        blocks = enumerate(self.mcu)
        return select((self.block[(index - ahead) % len(self.mcu)], constant(block)) for index, block in blocks)


class Predictions:
    """The last DC value of each component. A component is given one-hot."""

    def __init__(self, m: Module, components: int) -> None:
        self.m = m
        self.values = [Signal(VALUE_BITS, name=f"prediction{n}") for n in range(components)]

    def read(self, component: Value) -> Value:
        return select(zip(component, self.values, strict=False)).as_signed()

    def write(self, component: Value, value: Value, *, clear: ValueLike) -> None:
        for chosen, register in zip(component, self.values, strict=False):
            with self.m.If(clear):
                self.m.d.sync += register.eq(0)
            with self.m.Elif(chosen):
                self.m.d.sync += register.eq(value)
