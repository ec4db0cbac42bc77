"""Coverage of the `block` unit."""

from collections.abc import Iterator

from ...model.block.format import METHOD_BITS, Method
from ...model.block.spec import BlockSpec
from ...model.spec import Role
from .contract import Bin, Checks, Packet

_PREFIX_CODED = (Method.OH1, Method.OH2)


class BlockChecks(Checks):
    spec: BlockSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, spec: BlockSpec) -> None:
        super().__init__(spec)
        self.has_invalid_codes = spec.method != "bitwise"

    def goals(self, role: Role) -> Iterator[Bin]:
        spec = self.spec
        yield from (("table entry", value) for value in spec.value_range)
        for method in spec.methods:
            yield from (("method", f"{method.name}, {size}") for size in ("whole", "short")[: spec.block])
            if method in _PREFIX_CODED and spec.block > 1:
                yield from (("code length", length) for length in range(1, spec.form.longest + 1))

    def hits(self, packet: Packet) -> Iterator[Bin]:
        spec = self.spec
        yield from (("table entry", value) for value in packet.values)
        for frame in packet.frames():
            start = packet.position(frame.start)
            named = int(packet.bits[start : start + METHOD_BITS], 2) if spec.method == "auto" else 0
            method = spec.methods[named]
            yield "method", f"{method.name}, {'whole' if len(frame) == spec.block else 'short'}"
            if method in _PREFIX_CODED:
                for index in {packet.values[index]: index for index in frame[1:]}.values():
                    yield "code length", packet.position(index + 1) - packet.position(index)
