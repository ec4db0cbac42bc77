"""What follows from a port map: which traffic a module can take, and what a run on it leaves unchecked."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ...model.packet import COUNT_BITS, SKIP_BITS
from ...model.ports import COMMANDS, INPUT, OUTPUT, ROW_BITS, Port, lane_bits, signals_of
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from .own_design import FoundPorts
from .port_map import FIELDS, MOST_CODED_BITS, MOST_SYMBOL_BITS, PINS, End, PortMap
from .setup import Writes

WRITTEN, LOADED = "setup.file: ", "setup.wait"
"""Our names for the set-up's pins: the first goes before the module's own."""


class Interface:
    """`found` are the module's own ports. Pins, symbols, codes and windows take their widths from there."""

    def __init__(self, spec: Spec, role: Role, port_map: PortMap, found: FoundPorts | None = None) -> None:
        self.spec = spec
        self.role: Role = role
        self._found = found or {}
        self.names = port_map.names(spec, role)
        self.map = self._with_found_widths(port_map)
        self.writes = Writes(port_map.setup and port_map.setup.file)
        for pin in self.writes.pins:
            self.names[WRITTEN + pin] = pin if pin in self._found or pin.lower() not in self._found else pin.lower()
        if port_map.setup and port_map.setup.wait:
            self.names[LOADED] = port_map.setup.wait
        self.streams = self.map.streams(spec, role)
        *_, self.source, self.sink = self.streams
        self.coded, self.symbols = (self.source, self.sink) if role == "decoder" else (self.sink, self.source)
        self.field_bits = {field: self._width(field) for field in FIELDS}
        self.written_bits = {pin: self._width(WRITTEN + pin) or 1 for pin in self.writes.pins}
        self._require_sense()
        self._require_style()

    def _width(self, signal: str) -> int:
        return self._found.get(self.names.get(signal, ""), (0,))[0]

    def _with_found_widths(self, port_map: PortMap) -> PortMap:
        coded, symbols = (self._width(f"{side}_axis_tdata") for side in ("sm" if self.role == "decoder" else "ms"))
        widths = {}
        if port_map.coded != "words" and "coded_bits" not in port_map.model_fields_set and coded:
            widths["coded_bits"] = min(coded, MOST_CODED_BITS)
        fits = self.spec.lanes_of(self.role) == 1 and self.spec.symbol_bits <= symbols <= MOST_SYMBOL_BITS
        if port_map.symbol_bits is None and fits and symbols != lane_bits(self.spec):
            widths["symbol_bits"] = symbols
        return port_map.replace(**widths) if widths else port_map

    def has(self, *signals: str) -> bool:
        return all(signal in self.names for signal in signals)

    def is_given(self, field: str) -> bool:
        """Whether the module is told this field of a command."""
        return self.has("s_cmd_tdata") or self.has(field)

    def has_short_beats(self, port: Port) -> bool:
        return self.has(f"{port.prefix}_tkeep")

    @property
    def signals(self) -> FoundPorts:
        """Those that the module must have, by bitmill's names."""
        known = dict.fromkeys(("clk", "rst", "start", "flush"), (1, False))
        known |= {field: (bits, False) for field, bits in self.field_bits.items()}
        known |= {name: (bits, driven) for name, bits, driven in signals_of(self.streams)}
        known |= {WRITTEN + pin: (bits, False) for pin, bits in self.written_bits.items()}
        known |= {"length": (min(self._width("length"), ROW_BITS), True), LOADED: (1, True)}
        known[f"{self.symbols.prefix}_tdata"] = self.spec.lanes_of(self.role) * self.symbol_bits, self.symbols.is_output
        return {name: known[name] for name in self.names if not (name == "m_axis_tvalid" and self.idles_at_zero)}

    @property
    def idles_at_zero(self) -> bool:
        """Whether the output's data is also its valid, so that 0 stands for no symbol."""
        return self.has("m_axis_tvalid") and self.names["m_axis_tvalid"] == self.names.get("m_axis_tdata")

    @property
    def symbol_bits(self) -> int:
        """Of a lane."""
        return self.map.symbol_bits or lane_bits(self.spec)

    @property
    def beat_bits(self) -> int:
        """Of the coded beats that packets are made for."""
        return 8 if self.map.is_bitwise else self.coded.data_bits

    @property
    def first_bit(self) -> End:
        return self.map.first_bit or ("low" if self.map.coded == "words" and self.spec.bit_order == "lsb" else "high")

    @property
    def gives_bits(self) -> bool:
        """Whether its output is compared bit by bit, whatever the beats that carry it."""
        return self.role == "encoder" and self.map.is_bitwise

    @cached_property
    def bench_streams(self) -> list[Port]:
        """In whole rows. The output has one more for a symbol's upper bits, and a last one for a length."""
        *sources, sink = self.streams
        rows = sink.rows + (sink is self.symbols and self.symbol_bits > ROW_BITS) + self.has("length")
        return [port.in_whole_rows() for port in (*sources, replace(sink, data_bits=ROW_BITS * rows, lanes=0, side=()))]

    @property
    def beat_worth(self) -> int | None:
        """The expected rows that an output beat stands for, unless its length says."""
        if not self.gives_bits:
            return self.sink.rows
        return None if self.has("length") else self.coded.data_bits

    @cached_property
    def setup_words(self) -> list[int]:
        return self.writes.words(self.written_bits)

    @property
    def awaits_answer(self) -> bool:
        """Whether a window stays until the output is valid, as it would behind a shifter."""
        return self.map.coded == "window" and self.has("clk", "m_axis_tvalid") and not self.has("s_axis_tready")

    @property
    def starts_afresh(self) -> bool:
        """Whether a pass can follow another in one simulation: it has a reset, or nothing to reset."""
        is_lookup = self.has("length") and self.spec.has_fixed_code and not self.has("m_axis_tvalid")
        return self.has("rst") or not self.has("clk") or (is_lookup and not self.map.setup)

    @property
    def is_whole(self) -> bool:
        """Whether it has the signals of a generated module, and no pins."""
        wanted = (name for name, _, _ in signals_of(self.streams))
        return self.has("clk", "rst", *wanted) and not self.map.is_bitwise and not any(map(self.has, PINS))

    @property
    def is_exact(self) -> bool:
        """Whether its output is compared just as a generated module's is."""
        return self.is_whole and self.back_to_back and self.map.padding != "ones"

    @property
    def takes_commands(self) -> bool:
        """As a stream, one after another."""
        return self.has("s_cmd_tvalid", "s_cmd_tready") and self.is_given("count")

    @property
    def knows_end(self) -> bool:
        """Whether anything tells it which symbol is a packet's last."""
        return self.is_given("count") or (self.role == "encoder" and (self.has("s_axis_tlast") or self.has("flush")))

    @property
    def back_to_back(self) -> bool:
        """If not, each packet has a reset before it, and what follows its last beat is ignored."""
        if self.map.back_to_back is not None:
            return self.map.back_to_back
        return not self._obstacle and self.has_short_beats(self.coded)

    @property
    def reports_errors(self) -> bool:
        return self.has("m_axis_tuser") and self.back_to_back and (self.takes_commands or not self.spec.has_commands)

    @property
    def takes_skip(self) -> bool:
        return self.map.skip_bits and self.is_given("skip")

    @property
    def takes_several_blocks(self) -> bool:
        return self.map.several_blocks and self.takes_commands and self.has("s_cmd_tlast")

    @property
    def takes_empty_blocks(self) -> bool:
        return self.map.empty_blocks and self.takes_commands

    @property
    def parameters(self) -> range:
        """Those that the module can be told: a pin may be too narrow for the spec's highest."""
        every = range(self.spec.parameter_count)
        if self.has("parameter"):
            return every[: 1 << self.field_bits["parameter"]]
        return every if self.has("s_cmd_tdata") else range(1)

    @property
    def max_count(self) -> int:
        most = (1 << min(self.field_bits["count"] or COUNT_BITS, COUNT_BITS)) - 1
        return min(most, self.map.max_count or most)

    @property
    def steady_streams(self) -> set[str]:
        """Those that never pause. A module that cannot hold its input back must not have its output stalled."""
        may_pause = {
            COMMANDS: self.has("s_cmd_tvalid", "s_cmd_tready", "s_axis_tready", "m_axis_tvalid"),
            INPUT: self.has("s_axis_tvalid", "m_axis_tvalid"),
            OUTPUT: self.has("m_axis_tvalid", "m_axis_tready", "s_axis_tready"),
        }
        return {stream for stream, pauses in may_pause.items() if not pauses}

    @property
    def reset_latency(self) -> int:
        return self.map.reset_latency if self.is_whole else 1

    @property
    def _obstacle(self) -> str | None:
        """What it lacks to take one packet behind another."""
        if self.map.is_bitwise and (self.has("length") or self.coded.data_bits > 1):
            return "coded words of one bit or of whole bytes"
        needed = [f"{port.prefix}_{part}" for port in (self.source, self.sink) for part in ("tlast", "tvalid")]
        needed += [f"{port.prefix}_tkeep" for port in (self.source, self.sink) if port.keep_bits > 1]
        if lacked := [name for name in needed if not self.has(name)]:
            return lacked[0]
        if self.has("start") or self.has("flush"):
            return "a way to begin and end without its pins"
        if self.role == "decoder" and not self.spec.has_commands:
            return None if self.has("m_axis_tuser") else "m_axis_tuser, with which a short packet ends"
        needs_none = self.role == "encoder" and not any(map(self.is_given, FIELDS))
        return None if self.takes_commands or needs_none else "a command stream with a count, valid and ready"

    def _require_sense(self) -> None:
        if lacked := [name for name in ("s_axis_tdata", "m_axis_tdata") if not self.has(name)]:
            raise InputError(f"the port map leaves out {lacked[0]}: any signal but data may be absent")
        if self.has("clk") and self.has("m_axis_tvalid") != (self.map.latency is None):
            raise InputError("give latency in the port map if m_axis_tvalid is false, and only then")
        is_untold = self.has("clk", "m_axis_tvalid") and not self.has("s_axis_tvalid") and not self.has("start")
        if is_untold and (self.map.setup or not self.has("rst")):
            lack = "[setup]" if self.map.setup else "no rst"
            raise InputError(f"with {lack}, no start and no s_axis_tvalid, nothing tells the module when input begins")
        if self.map.back_to_back and self._obstacle:
            raise InputError(f"the port map says back_to_back, and for that the module needs {self._obstacle}")
        if 0 < self.field_bits["skip"] < SKIP_BITS:
            raise InputError(f"{self.names['skip']} (for skip) must have at least {SKIP_BITS} bits")

    def _require_style(self) -> None:
        """Each key is used, or refused."""
        keys, length = self.map, self.names.get("length")
        style = f'coded = "{keys.coded}"'
        own_style = "window" if self.role == "decoder" else "codes"
        port = self.names[f"{self.coded.prefix}_tdata"]
        has_words = self.role == "encoder" and not length and self.coded.data_bits > 1
        gives_bare_symbols = self.sink.lanes == 1 and self.role == "decoder" and not (length or keys.output_delay)
        timed = [key for key in ("latency", "setup", "input_delay", "output_delay") if getattr(keys, key)]
        problems = (
            (keys.coded not in ("words", own_style), f'{style} is not for a {self.role}: {port} may be "{own_style}"'),
            (keys.coded != "words" and not length, f"{style} needs length under [ports]: the pin beside {port}"),
            (keys.coded == "words" and length, f'length names {length}, and so needs coded = "{own_style}"'),
            (keys.coded == "window" and self.symbols.lanes > 1, f"{style} is for one lane, and the spec has more"),
            (keys.coded != "codes" and keys.code_align == "high", f'code_align needs coded = "codes" on {port}'),
            (keys.is_bitwise and keys.first_byte == "high" and self.coded.data_bits > 1,
             f"first_byte does not apply to {port}, which is not packed in bytes: give first_bit"),
            (keys.padding and not has_words, f"padding is for an encoder's packed words, and {port} has none"),
            (keys.padding and not self.knows_end, f"padding on {port} needs s_axis_tlast, flush or count"),
            (keys.hold_valid and not (self.awaits_answer and self.has("s_axis_tvalid")),
             "hold_valid is for a window with a clock, both valids and no s_axis_tready"),
            (keys.gap and not self.has("s_axis_tvalid"), "gap needs s_axis_tvalid"),
            (keys.input_delay and not self.has("s_axis_tvalid"), "input_delay needs s_axis_tvalid"),
            (keys.output_delay and (not self.has("m_axis_tvalid") or self.has("m_axis_tready")),
             "output_delay needs m_axis_tvalid, and m_axis_tready = false"),
            (self.idles_at_zero and not gives_bare_symbols,
             f"m_axis_tvalid is {self.names['m_axis_tdata']}, as m_axis_tdata is, and that is only for a decoder of "
             "one lane, with no length or output_delay"),
            (timed and not self.has("clk"), f"{' and '.join(timed)} cannot go with clk = false"),
        )  # fmt: skip
        for applies, problem in problems:
            if applies:
                raise InputError(f"in the port map, {problem}")

    def not_checked(self) -> Iterator[str]:
        """Each part of the full contract that a run on this module says nothing about."""
        yield from self._packets_not_played()
        if not self.back_to_back:
            yield "packets that follow each other with no reset"
            yield "whatever comes out after a packet's last symbol or bit"
            if self.has("m_axis_tlast") and not (self.role == "decoder" and self.knows_end):
                yield "that tlast comes at a packet's end"
        if self.map.coded == "codes":
            yield "the bits of the code's port beyond its length, and how codes are packed"
        elif self.map.coded == "window":
            yield "how the window is shifted and refilled"
        elif self.role == "encoder" and not self.is_exact and not self.map.padding:
            yield "the padding behind a stream"
            if not self.knows_end:
                yield "how a stream is closed: more symbols push its last bits out"
        if self.has("flush") and self.map.flush_style == "idle":
            yield "a flush while the module is busy, and whether one clock of flush is enough"
        if lacked := [pin.name for pin in self.sink.side if not self.has(f"m_axis_{pin.name}")]:
            yield f"the side ports {', '.join(lacked)}"
        if INPUT in self.steady_streams:
            yield "gaps in the input"
        if OUTPUT in self.steady_streams:
            yield "stalls of the output"
        if self.map.gap:
            yield f"inputs with fewer than {self.map.gap} idle clocks between them"
        if self.map.setup:
            yield "any other set-up, and a reset during it"
        if not self.has("rst") and self.has("clk"):
            yield "resets"
        elif self.has("rst") and not self.is_whole:
            yield "valid in the first clock of a reset"

    def _packets_not_played(self) -> Iterator[str]:
        decodes, spec = self.role == "decoder", self.spec
        if not self.reports_errors:
            yield f"errors: {'damaged streams' if decodes else 'wrong symbols or counts'} and bad commands"
        elif not self.has_short_beats(self.coded):
            yield "packets of no bytes"
        if not decodes and self.reports_errors and self.symbols.row_bits < -(-spec.symbol_bits // 8) * 8:
            yield f"values that need more than {self.symbols.row_bits} bits"
        if not decodes and spec.lanes > 1 and not self.has_short_beats(self.source):
            yield "packets that end inside a beat of symbols"
        if not spec.has_commands:
            return
        if decodes and not self.takes_skip:
            yield "skip bits"
        if not self.takes_several_blocks:
            yield "several blocks in a packet"
        if not self.takes_empty_blocks:
            yield "empty blocks"
        elif decodes and not self.reports_errors:
            yield "an empty last block"
        if self.max_count < (1 << COUNT_BITS) - 1:
            yield f"blocks of more than {self.max_count:,} symbols"
        if len(self.parameters) < spec.parameter_count:
            highest = self.parameters[-1]
            yield f"any {spec.parameter_name} {f'above {highest}' if highest else 'but 0'}"
