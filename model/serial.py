"""The key of the units that have serial modules."""

from typing import Self

from pydantic import StrictBool, model_validator

from .spec import Spec
from .support.errors import InputError

SERIAL_PORT_BITS = 8


class SerialSpec(Spec):
    """A spec that can ask for the smallest modules."""

    serial: StrictBool = False
    """Whether both modules move one coded bit a clock. The stream does not change."""

    @model_validator(mode="after")
    def _check_serial(self) -> Self:
        if self.serial and (obstacle := self._larger_hardware or self.serial_obstacle):
            raise InputError(f"'serial' does not apply: {obstacle}")
        return self

    @property
    def serial_obstacle(self) -> str | None:
        """Why the unit has no serial modules for this spec, if it has none."""
        return None

    @property
    def _larger_hardware(self) -> str | None:
        if self.lanes > 1:
            return f"lanes is {self.lanes}, and a serial module has one"
        if self.pipelined:
            return "a decoder is either serial or pipelined"
        if self.coded_bits not in (None, SERIAL_PORT_BITS):
            return f"coded_bits is {self.coded_bits}, and a serial module has {SERIAL_PORT_BITS}"
        return None

    @property
    def coded_port_bits(self) -> int:
        return SERIAL_PORT_BITS if self.serial else super().coded_port_bits


def is_serial(spec: Spec) -> bool:
    return isinstance(spec, SerialSpec) and spec.serial
