"""A model's table as a memory."""

from amaranth import Const, Module, Value
from amaranth.hdl import ValueLike
from amaranth.lib.memory import Memory

from ...model.table import Table


class Rom:
    """Adds `table` to `m`. A read gives each field by name; past the last word it is undefined."""

    def __init__(self, m: Module, table: Table) -> None:
        self.m = m
        self.table = table
        self._words: dict[int, dict[str, Value]] = {}
        self.memory = Memory(shape=table.width, depth=table.depth, init=table.words()) if table.bits else None
        if self.memory is not None:
            m.submodules[table.name] = self.memory

    def word(self, address: int) -> dict[str, Value]:
        """One word, through a port that all its readers share."""
        if address not in self._words:
            self._words[address] = self.read(address)
        return self._words[address]

    def read(self, address: ValueLike, enable: ValueLike | None = None) -> dict[str, Value]:
        """The word at once or, with `enable`, after the next enabled clock, as a block RAM gives it."""
        if self.memory is None:
            return {name: Const(0, 1) for name in self.table.fields}
        port = self.memory.read_port(domain="comb" if enable is None else "sync")
        self.m.d.comb += port.addr.eq(address)
        if enable is not None:
            self.m.d.comb += port.en.eq(enable)
        fields = {}
        start = 0
        for name, width in self.table.fields.items():
            fields[name] = Value.cast(port.data)[start : start + width] if width else Const(0, 1)
            start += width
        return fields
