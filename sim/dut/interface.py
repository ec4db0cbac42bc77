"""What follows from a port map: which traffic a module can take, and what a run on it leaves unchecked."""

from collections.abc import Iterator

from ...model.packet import COUNT_BITS, SKIP_BITS
from ...model.ports import COMMANDS, INPUT, OUTPUT, Port, signals_of
from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from .own_design import FoundPorts
from .port_map import FIELDS, PINS, PortMap


class Interface:
    """`found` are the module's own ports. The pins of a command's fields take their widths from there."""

    def __init__(self, spec: Spec, role: Role, port_map: PortMap, found: FoundPorts | None = None) -> None:
        self.spec, self.map = spec, port_map
        self.role: Role = role
        self.names = port_map.names(spec, role)
        self.streams = port_map.streams(spec, role)
        *_, self.source, self.sink = self.streams
        self.coded, self.symbols = (self.source, self.sink) if role == "decoder" else (self.sink, self.source)
        self.field_bits = {field: (found or {}).get(self.names.get(field, ""), (0,))[0] for field in FIELDS}
        self._require_sense()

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
        return {name: known[name] for name in self.names}

    @property
    def is_whole(self) -> bool:
        """Whether it has the signals of a generated module, and no pins."""
        wanted = (name for name, _, _ in signals_of(self.streams))
        return self.has("clk", "rst", *wanted) and self.coded.data_bits > 1 and not any(map(self.has, PINS))

    @property
    def is_exact(self) -> bool:
        """Whether its output is compared just as a generated module's is."""
        return self.is_whole and self.back_to_back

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
        return self.has("m_axis_tuser") and self.back_to_back and self.takes_commands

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
        return range(self.spec.parameter_count if self.is_given("parameter") else 1)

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
        needed = [f"{port.prefix}_{part}" for port in (self.source, self.sink) for part in ("tlast", "tvalid")]
        needed += [f"{port.prefix}_tkeep" for port in (self.source, self.sink) if port.keep_bits > 1]
        if lacked := [name for name in needed if not self.has(name)]:
            return lacked[0]
        if self.has("start") or self.has("flush"):
            return "a way to begin and end without its pins"
        needs_none = self.role == "encoder" and not any(map(self.is_given, FIELDS))
        return None if self.takes_commands or needs_none else "a command stream with a count, valid and ready"

    def _require_sense(self) -> None:
        if lacked := [name for name in ("s_axis_tdata", "m_axis_tdata") if not self.has(name)]:
            raise InputError(f"the port map leaves out {lacked[0]}: any signal but data may be absent")
        if self.has("m_axis_tvalid") != (self.map.latency is None):
            raise InputError("give latency in the port map if m_axis_tvalid is false, and only then")
        if not self.has("rst") and not self.has("s_axis_tvalid") and not self.has("start"):
            raise InputError("with no rst, no start and no s_axis_tvalid, nothing tells the module when input begins")
        if self.map.back_to_back and self._obstacle:
            raise InputError(f"the port map says back_to_back, and for that the module needs {self._obstacle}")
        for field, values in (("parameter", self.spec.parameter_count), ("skip", 1 << SKIP_BITS)):
            if 0 < self.field_bits[field] < (bits := (values - 1).bit_length()):
                raise InputError(f"{self.names[field]} (for {field}) must have at least {bits} bits")

    def not_checked(self) -> Iterator[str]:
        """Each part of the full contract that a run on this module says nothing about."""
        yield from self._packets_not_played()
        if not self.back_to_back:
            yield "packets that follow each other with no reset"
            yield "whatever comes out after a packet's last symbol or bit"
            if self.has("m_axis_tlast") and not (self.role == "decoder" and self.knows_end):
                yield "that tlast comes at a packet's end"
        if self.role == "encoder" and not self.is_exact:
            yield "the padding behind a stream"
            if not self.knows_end:
                yield "how a stream is closed: more symbols push its last bits out"
        if self.has("flush") and self.map.flush_style == "idle":
            yield "a flush while the module is busy, and whether one clock of flush is enough"
        if INPUT in self.steady_streams:
            yield "gaps in the input"
        if OUTPUT in self.steady_streams:
            yield "stalls of the output"
        if not self.has("rst"):
            yield "resets"
        elif not self.is_whole:
            yield "valid in the first clock of a reset"

    def _packets_not_played(self) -> Iterator[str]:
        decodes, spec = self.role == "decoder", self.spec
        if not self.reports_errors:
            yield f"errors: {'damaged streams' if decodes else 'wrong symbols or counts'} and bad commands"
        elif not self.has_short_beats(self.coded):
            yield "packets of no bytes"
        if not decodes and self.reports_errors and self.symbols.row_bits < -(-spec.symbol_bits // 8) * 8:
            yield f"values that need more than {self.symbols.row_bits} bits"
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
            yield f"any {spec.parameter_name} but 0"
        if not decodes and spec.lanes > 1 and not self.has_short_beats(self.source):
            yield "packets that end inside a beat of symbols"
