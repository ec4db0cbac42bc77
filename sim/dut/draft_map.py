"""A first port map, guessed from the names and widths of a module's ports, for the user to check."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeVar

from ...model.packet import COMMAND_BITS, SKIP_BITS, STATUS_BITS
from ...model.ports import lane_bits
from ...model.spec import Role, Spec
from .own_design import FoundPorts
from .port_map import IDENTIFIER, MOST_CODED_BITS, MOST_SYMBOL_BITS, PINS, PortMap

Option = TypeVar("Option")


def _word(words: str) -> str:
    """Whole words of a name, which may start with the letter of their direction, as `oen` does."""
    return rf"(^|_)[io]?({words})($|_|\d)"


_ENABLE = _word("en|ena|enable|ce|clken|run")
_COMMAND = r"cmd|command|ctrl"
_TABLE = r"addr|tbl|table|lut|cfg|config|prog|loaded"
_SIZE = r"len|width|size|count|cnt|num|bits|used"
_NAMES = {
    "clk": (r"cl(oc)?k(_?i|_in)?$", r"cl(oc)?k|^ck$"),
    "rst": (r"reset|(^|_)[aihnps]?rst", r"clear|clr"),
    "tvalid": (r"valid|vld", rf"{_ENABLE}|{_word('d?v|stb|strobe|we|wr|write|push|req|done|match|found|hit|flag')}"),
    "tready": (r"ready|rdy", _word("ack|accept")),
    "tlast": (r"last|eop|eof",),
    "tkeep": (r"keep|strb",),
    "tuser": (r"user|status",),
    "flush": (r"flush|finish",),
    "start": (r"start|(^|_)go($|_)",),
    "length": (r"len|used|width|consum|tak(e|en)|took|n_?bits|num_?bits", r"size|shift|count|cnt|advance|bits"),
    "skip": (r"skip",),
    "parameter": (r"param|state|ctx|context|(^|_)k($|_)",),
    "tdata": (r"data|byte|bit|word|sym|value|sample|code|din|dout|window|peek|buf",),
    "count": (r"count|num|size|len",),
}
"""In the order in which they claim ports. The first pattern of each is the surer."""
_ONE_BIT = ("clk", "rst", "tvalid", "tready", "tlast", "flush", "start")
_MAY_BE_UNNAMED = ("clk", "rst", "tvalid", "tready", "length")
_NEVER_DROPPED = ("clk", "rst", "tvalid", "tready", "tlast", "tkeep", "flush")
"""If its name is a sure one. A trial could pass without it only because a fault was no longer looked for."""
_LEAST_SURE = ("first_bit", "first_byte", "code_align", "latency")
_LEAST_COUNT_BITS = 6
_LATENCIES = (1, 2, 0, 3, 4, 5, 6)


class Draft:
    """Each guess has its options, the likeliest first. `picks` takes a later one for some keys."""

    def __init__(self, spec: Spec, role: Role, found: FoundPorts, picks: Mapping[str, int] | None = None) -> None:
        self._spec, self._found, self.picks = spec, found, picks or {}
        self._role: Role = role
        self._options: dict[str, Sequence[Any]] = {}
        self._spare = {name: port for name, port in found.items() if IDENTIFIER.fullmatch(name)}
        self._names: dict[str, str] = {}
        self._driven = {name: out for port in PortMap().streams(spec, role) for name, _, out in port.signals}
        self._coded, self._symbols = (f"{side}_axis" for side in ("sm" if role == "decoder" else "ms"))
        self._name_ports()
        self._find_valid_in_data()
        self._keys = self._style() | self._timing()
        self._ties = {name: self._tie(name, bits) for name, (bits, is_output) in self._spare.items() if not is_output}

    def others(self) -> Iterator["Draft"]:
        """Those that differ in one more guess."""
        for key in sorted(self._options, key=lambda key: not key.endswith(_LEAST_SURE)):
            for place in range(1, 0 if key in self.picks else len(self._options[key])):
                yield Draft(self._spec, self._role, self._found, {**self.picks, key: place})

    @property
    def port_map(self) -> PortMap:
        return PortMap(**self._keys, ports=self._ports(), tie=self._ties)

    @property
    def text(self) -> str:
        """As TOML."""
        lines = [self._line(key, value) for key, value in self._keys.items()]
        lines += ["", "[ports]", *(self._line(key, value) for key, value in self._ports().items())]
        if self._ties:
            lines += ["", "[tie]", *(self._line(name, value, f"tie.{name}") for name, value in self._ties.items())]
        if table_pins := [name for name in self._ties if re.search(_TABLE, _plain(name))]:
            lines.append(f"# If {table_pins[0]} helps to load a table, give such pins in a [setup] file instead.")
        return "\n".join(lines).strip() + "\n"

    def _line(self, key: str, value: object, guess: str | None = None) -> str:
        line = f"{json.dumps(key) if '$' in key else key} = {json.dumps(value)}"
        options = self._options.get(guess or key, ())
        others = ", ".join(json.dumps(option) for option in options if option != value)
        return f"{line}  # a guess{others and f'; or {others}'}" if others or (options and value is not False) else line

    def _choose(self, key: str, options: Sequence[Option]) -> Option:
        options = self._options[key] = list(dict.fromkeys(options))
        return options[min(self.picks.get(key, 0), len(options) - 1)]

    def _has(self, *signals: str) -> bool:
        return all(signal in self._names for signal in signals)

    def _width(self, signal: str) -> int:
        return self._found[self._names[signal]][0] if self._has(signal) else 0

    def _name_ports(self) -> None:
        self._names = {name: name for name in ("clk", "rst", *self._driven) if self._spare.pop(name, None)}
        pins = ["start", "count", "length", "flush" if self._role == "encoder" else "skip"]
        pins += ["parameter"] if self._spec.parameter_count > 1 else []
        for part in _NAMES:
            for ours in ("clk", "rst", *self._driven, *pins):
                if not ours.endswith(part) or self._has(ours):
                    continue
                if theirs := self._choose(ours, self._candidates(ours, part)):
                    self._names[ours] = theirs
                    del self._spare[theirs]
        for key, options in self._options.items():  # a pin that a surer guess has taken is no news
            if key not in self.picks and key not in self._names:
                self._options[key] = [option for option in options if not option or option in self._spare]

    def _find_valid_in_data(self) -> None:
        """A decoder with no valid may give 0 between its symbols."""
        is_bare = self._has("m_axis_tdata") and not self._has("m_axis_tvalid") and not self._has("length")
        if self._role == "decoder" and is_bare and self._choose("what 0 means", ("a symbol", "idle")) == "idle":
            self._names["m_axis_tvalid"] = self._names["m_axis_tdata"]

    def _candidates(self, ours: str, part: str) -> list[str | Literal[False]]:
        """False stands for no such port."""
        is_output = self._driven.get(ours, ours == "length")
        fitting = [
            name for name, (bits, out) in self._spare.items() if out == is_output and self._fits(ours, part, bits)
        ]
        if "_" in ours:
            is_command = ours.startswith("s_cmd")
            fitting = [name for name in fitting if bool(re.search(_COMMAND, _plain(name))) == is_command]
        fitting.sort(key=lambda name: -self._spare[name][0] if part == "tdata" else self._spare[name][0])
        named = [name for pattern in _NAMES[part] for name in fitting if re.search(pattern, _plain(name))]
        if part == "tdata":
            ranked = sorted(named + fitting, key=lambda name: self._is_doubtful(part, name))
            return [*ranked] if ranked else [False]
        if part == "length" and (len(fitting) < 2 or self._has(f"{self._coded}_tkeep")):
            return [False]
        likely = [name for name in named if not self._is_doubtful(part, name)]
        if likely and part in _NEVER_DROPPED and re.search(_NAMES[part][0], _plain(likely[0])):
            return [*likely]
        return [*likely, False, *named, *(fitting if part in _MAY_BE_UNNAMED and not likely else ())]

    def _fits(self, ours: str, part: str, bits: int) -> bool:
        widths = {
            "m_axis_tuser": bits == STATUS_BITS,
            "s_cmd_tdata": bits == COMMAND_BITS,
            f"{self._coded}_tdata": bits <= MOST_CODED_BITS,
            "length": bits > 1,
            "skip": bits >= SKIP_BITS,
        }
        return widths.get(ours, part not in _ONE_BIT or bits == 1)

    def _is_doubtful(self, part: str, name: str) -> bool:
        is_short = self._spare[name][0] < _LEAST_COUNT_BITS or self._has("length")
        return bool(re.search(_TABLE, _plain(name))) or (part == "count" and is_short)

    def _style(self) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        if self._has("rst"):
            is_low = re.search(r"(tn|_n|_b|_l|tb)(_?i)?$|(^|_)n_?r", _plain(self._names["rst"]))
            if self._choose("reset", ("low", "high") if is_low else ("high", "low")) == "low":
                keys["reset"] = "low"
        coded, symbols = self._width(f"{self._coded}_tdata"), self._width(f"{self._symbols}_tdata")
        ends = ("high", "low") if self._spec.bit_order == "msb" else ("low", "high")
        if self._has("length"):
            keys["coded"] = "window" if self._role == "decoder" else "codes"
            keys["first_bit"] = self._choose("first_bit", ends)
            if self._role == "encoder":
                keys["code_align"] = self._choose("code_align", ("low", "high"))
        elif 0 < coded <= MOST_CODED_BITS:
            if coded != self._spec.coded_port_bits:
                keys["coded_bits"] = coded
            if coded % 8 and coded > 1:
                keys["first_bit"] = self._choose("first_bit", ends)
            elif coded > 8:
                keys["first_byte"] = self._choose("first_byte", ("low", "high"))
        lane = symbols // self._spec.lanes_of(self._role)
        if lane != lane_bits(self._spec) and self._spec.symbol_bits <= lane <= MOST_SYMBOL_BITS:
            keys["symbol_bits"] = lane
        return keys

    def _timing(self) -> dict[str, Any]:
        if not self._has("clk"):
            return {}
        if not self._has("m_axis_tvalid"):
            return {"latency": self._choose("latency", _LATENCIES)}
        keys: dict[str, Any] = {}
        if self._has("s_axis_tvalid"):
            keys["input_delay"] = self._choose("input_delay", (0, 1, 2))
        if not self._has("m_axis_tready"):
            keys["output_delay"] = self._choose("output_delay", (0, 1, 2))
        if self._has("s_axis_tvalid") and not self._has("s_axis_tready"):
            if self._role == "decoder" and self._has("length"):
                keys["hold_valid"] = self._choose("hold_valid", (False, True))
            else:
                keys["gap"] = self._choose("gap", (0, 1, 2, 4, 8, 32))
        return {key: value for key, value in keys.items() if value}

    def _tie(self, name: str, bits: int) -> int:
        plain, k = _plain(name), getattr(self._spec, "k", None)
        options = [0, 1] if bits == 1 else [0]
        if bits == 1 and bool(re.search(rf"{_ENABLE}|valid|vld", plain)) != plain.endswith("_n"):
            options = [0, 1] if re.search(_TABLE, plain) else [1, 0]
        elif isinstance(k, int) and re.search(_NAMES["parameter"][0], plain):
            options = [k, 0]
        elif self._role == "decoder" and re.search(_SIZE, plain):  # the bits on offer
            options = [self._width("s_axis_tdata"), 0]
        return self._choose(f"tie.{name}", [value for value in options if not value >> bits])

    def _ports(self) -> dict[str, Any]:
        absent = ["clk", "rst", *self._driven]
        if PortMap(**self._keys).is_bitwise:
            absent.remove(f"{self._coded}_tkeep")
        if not any(name.startswith("s_cmd") for name in self._names):
            absent = ["s_cmd", *(name for name in absent if not name.startswith("s_cmd"))]
        ports = {ours: theirs for ours, theirs in self._names.items() if ours != theirs or ours in (*PINS, "length")}
        return ports | {ours: False for ours in absent if ours not in self._names}


def _plain(name: str) -> str:
    """`oBitsUsed` as `o_bits_used`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
