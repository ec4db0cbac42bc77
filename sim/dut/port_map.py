"""How the ports of the user's module differ from those of a generated one, and the packets fitted to them."""

import os
import re
import tomllib
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
import tomli_w
from pydantic import StrictBool, StrictStr, model_validator

from ...model.media.signal import wrap
from ...model.ports import COMMAND_PORT, INPUT, OUTPUT, ROW_BITS, Port, stream_ports
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from ...model.support.files import PathLike, read_text, write_bytes
from ...model.support.schema import Record, expecting, nearest, whole
from ...vectors.case import DATA, KEEP, Case, byte_beats, bytes_of, symbol_port_bits, symbols_of

IDENTIFIER = re.compile(r"[A-Za-z_][\w$]*", re.ASCII)
FIELDS = {field.name: field for field in COMMAND_PORT.fields}
"""Those of a command, which a module may take on pins of their own."""
PINS = (*FIELDS, "start", "flush")
"""Inputs that a module has only if its map names them."""
_PARTS = ("tdata", "tkeep", "tlast", "tuser", "tvalid", "tready")
MOST_CODED_BITS = 512
MOST_SYMBOL_BITS = 2 * ROW_BITS
End = Literal["low", "high"]


class Setup(Record):
    """What is played after every reset, before the first input."""

    file: StrictStr | None = None
    """CSV: the header names input pins, and each row is one clock. The pins are 0 afterwards."""
    wait: StrictStr | None = None
    """An output that must then go high."""


class PortMap(Record):
    """Every key is optional: with none, the module has the ports of a generated one."""

    reset: Literal["high", "low"] = "high"
    """The level at which reset is active."""
    reset_latency: Annotated[int, whole(0, 1)] = 0
    """With 1, valid may stay high until the first clock edge of a reset, as a plain register's does."""
    coded_bits: Annotated[int, whole(1, MOST_CODED_BITS)] = 32
    """The width of `tdata` on the coded stream, if it is not the spec's. Whole bytes have a `tkeep` bit each."""
    first_byte: End = "low"
    """The end of a coded word that holds its first byte."""
    symbol_bits: Annotated[int, whole(1, MOST_SYMBOL_BITS)] | None = None
    """The width of `tdata` on the symbol stream, or of each of its lanes; by default the fewest whole bytes."""
    skip_bits: StrictBool = True
    empty_blocks: StrictBool = True
    several_blocks: StrictBool = True
    """Whether the module takes packets with these."""
    max_count: Annotated[int, whole(1)] | None = None
    """The most symbols that it takes in a block."""
    back_to_back: StrictBool | None = None
    """Whether it takes a packet behind another with no reset. By default it does if it has `tlast` and `tkeep`."""
    flush_style: Literal["idle", "pulse", "held"] = "idle"
    """`pulse` and `held` raise `flush` just after the last symbol; `idle` waits, pulses it, and later holds it."""
    latency: Annotated[int, whole(0, 10_000)] | None = None
    """For an output with no valid: the clocks from the first input to the first output."""
    ports: dict[str, Annotated[StrictStr | Literal[False], expecting("a port's name, or false")]] = {}  # noqa: RUF012
    """The module's name for `clk`, `rst`, a signal, a pin, or the prefix of a whole stream; `False` if it has none."""
    tie: dict[str, Annotated[int, whole(0)]] = {}  # noqa: RUF012  # pydantic copies it
    """A constant for each of the module's other inputs."""
    coded: Literal["words", "codes", "window"] = "words"
    """An encoder may give `codes`, each with its `length`. A decoder may be shown a `window`, and say its `length`."""
    first_bit: End | None = None
    """The end of a code, a window or a word that comes first; `high` by default, and for a word the spec's order."""
    code_align: End = "low"
    """The end of the port at which a code sits."""
    hold_valid: StrictBool = False
    """Whether the valid of a window with no ready stays high until the answer. If not, it is a pulse."""
    padding: Literal["zeros", "ones"] | None = None
    """What fills an encoder's last word, or its last byte if it has `tkeep`."""
    gap: Annotated[int, whole(0, 1000)] = 0
    """The least idle clocks between two inputs."""
    input_delay: Annotated[int, whole(0, 16)] = 0
    output_delay: Annotated[int, whole(0, 16)] = 0
    """The clocks by which data follows its valid."""
    setup: Setup | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in (*self.ports.values(), *self.tie):
            if name is not False and not IDENTIFIER.fullmatch(name):
                raise InputError(f"{name!r:.60} is not the name of a Verilog port")
        if self.setup and not (self.setup.file or self.setup.wait):
            raise InputError("[setup] needs a file, a pin to wait for, or both")
        return self

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """From a TOML file. The set-up file is looked for from its folder."""
        text = read_text(path)
        try:
            loaded = cls(**tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: {error}") from None
        if not loaded.setup or not loaded.setup.file:
            return loaded
        file = os.path.abspath(os.path.join(os.path.dirname(path), loaded.setup.file))
        return loaded.replace(setup=loaded.setup.replace(file=file))

    def save(self, path: PathLike) -> None:
        width = self.model_dump(include={"coded_bits"}, exclude_unset=True)
        write_bytes(path, tomli_w.dumps(width | self.model_dump(exclude_defaults=True)).encode())

    def _keys(self) -> dict[str, Any]:
        """A `coded_bits` that was not given is the spec's, which need not be 32."""
        keys = super()._keys()
        return {key: keys[key] for key in keys if key != "coded_bits" or key in self.model_fields_set}

    @property
    def is_bitwise(self) -> bool:
        """Whether the coded port is a row of bits, and not of bytes."""
        return self.coded != "words" or self.coded_bits % 8 != 0 or self.first_bit is not None

    def streams(self, spec: Spec, role: Role) -> list[Port]:
        """With the module's widths and bitmill's names."""
        if self.symbol_bits and self.symbol_bits < spec.symbol_bits:
            raise InputError(f"symbol_bits is {self.symbol_bits}, and a symbol of {spec.title} has {spec.symbol_bits}")
        if self.symbol_bits and self.symbol_bits % 8 and spec.lanes_of(role) > 1:
            raise InputError(f"symbol_bits is {self.symbol_bits}, and with several lanes each must be whole bytes")
        if self.symbol_bits and self.symbol_bits > ROW_BITS and spec.lanes_of(role) > 1:
            raise InputError(f"symbol_bits is {self.symbol_bits}, and with several lanes the limit is {ROW_BITS}")
        if spec.side_ports and (self.is_bitwise or self.symbol_bits not in (None, symbol_port_bits(spec))):
            raise InputError(
                f"a module for {spec.title} takes whole bytes, and gives {symbol_port_bits(spec)}-bit symbols"
            )
        ports = stream_ports(spec, role, self.row_symbol_bits, self._keys().get("coded_bits"))
        return [replace(port, keep_bits=0) if self.is_bitwise and not port.lanes else port for port in ports]

    @property
    def row_symbol_bits(self) -> int | None:
        """What a row holds of a symbol. The rest of a wider port only extends it."""
        return self.symbol_bits and min(self.symbol_bits, ROW_BITS)

    def coded_word(self, spec: Spec, role: Role) -> int:
        """The bits in a beat of the coded stream."""
        *_, source, sink = self.streams(spec, role)
        return (source if role == "decoder" else sink).data_bits

    def names(self, spec: Spec, role: Role) -> dict[str, str]:
        """The module's name for each of bitmill's signals that it has."""
        names: dict[str, str | Literal[False]] = {"clk": "clk", "rst": "rst"}
        streams = self.streams(spec, role)
        for port in streams:
            prefix = self.ports.get(port.prefix, port.prefix)
            names |= {name: prefix and prefix + name.removeprefix(port.prefix) for name, _, _ in port.signals}
        names |= dict.fromkeys(PINS if role == "encoder" else PINS[:-1], False)
        names["length"] = False
        known = [*names, *(port.prefix for port in streams)]
        lacked = [*PINS, *(f"{port.prefix}_{part}" for port in streams for part in _PARTS)]
        for name, theirs in self.ports.items():
            if name not in known and (theirs or name not in lacked):
                raise InputError(f"the port map renames '{name}', which a {role} lacks: {nearest(name, known)}")
        return {name: theirs for name, default in names.items() if (theirs := self.ports.get(name, default))}

    def carries(self, spec: Spec, role: Role, case: Case) -> bool:
        """False for a packet with a value, out of range on purpose, that a narrow symbol port cannot hold."""
        if role == "decoder" or self.row_symbol_bits is None:
            return True
        values = symbols_of(spec, case.input)
        return np.array_equal(wrap(values, self.row_symbol_bits, signed=spec.signed_symbols), values)

    def fit(self, spec: Spec, role: Role, cases: tuple[Case, ...]) -> tuple[Case, ...]:
        """The packets that the ports carry, as rows for their widths. A port of bits counts as a byte."""
        if not self.is_bitwise and self.streams(spec, role) == list(stream_ports(spec, role)):
            return cases
        coded, symbols = (INPUT, OUTPUT) if role == "decoder" else (OUTPUT, INPUT)
        usual, fitted = symbol_port_bits(spec), []
        symbol_bits = self.row_symbol_bits or usual
        coded_bits = 8 if self.is_bitwise else self.coded_word(spec, role)
        for case in filter(lambda case: self.carries(spec, role, case), cases):
            beats = case.beats[symbols].copy()
            values = wrap(beats[:, DATA], usual, signed=spec.signed_symbols)
            if not spec.side_ports:
                beats[:, DATA] = wrap(values, symbol_bits, signed=False)
            beats[beats[:, KEEP] != 0, KEEP] = (1 << symbol_bits // 8) - 1
            status = case.status if role == "encoder" else 0
            words = byte_beats(bytes_of(case.beats[coded]), coded_bits, status=status)
            fitted.append(case.with_beats(**{symbols: beats, coded: words}))
        return tuple(fitted)
