"""A first port map, guessed from the names and widths of a module's ports, for the user to check."""

import re

from ...model.packet import COMMAND_BITS, STATUS_BITS
from ...model.ports import lane_bits
from ...model.spec import Role, Spec
from .own_design import FoundPorts
from .port_map import IDENTIFIER, PortMap

_COMMAND = r"cmd|command|ctrl|cfg"
_WORDS = {
    "clk": r"cl(oc)?k",
    "rst": r"r(e?se?)t",
    "tvalid": r"valid|vld|(^|_)(d?v|stb|we|wr|en|write)($|_)",
    "tready": r"ready|rdy|(^|_)(ack|accept)($|_)",
    "tlast": r"last|eop|eof",
    "tkeep": r"keep|strb",
    "tuser": r"user|status",
    "flush": r"flush|finish",
    "start": r"start|(^|_)go($|_)",
    "count": r"count|len|num|size",
    "parameter": r"param|state|ctx|context|(^|_)k($|_)",
    "skip": r"skip",
    "tdata": r"data|byte|bit|word|sym|value|sample|code|din|dout",
}
"""In the order in which they claim ports."""
_ONE_BIT = ("clk", "rst", "tvalid", "tready", "tlast", "flush", "start")


def draft_map(spec: Spec, role: Role, found: FoundPorts) -> str:
    """As TOML."""
    spare = {name: port for name, port in found.items() if IDENTIFIER.fullmatch(name)}
    wanted = {"clk": False, "rst": False}
    wanted |= {name: driven for port in PortMap().streams(spec, role) for name, _, driven in port.signals}
    pins = ["start", "count", *(["flush"] if role == "encoder" else ["skip"])]
    pins += ["parameter"] if spec.parameter_count > 1 else []
    names = {name: name for name in wanted if spare.pop(name, None)}
    for part in _WORDS:
        for ours in (name for name in (*wanted, *pins) if name.endswith(part) and name not in names):
            if theirs := _best(ours, part, wanted.get(ours, False), spare):
                names[ours] = theirs
                del spare[theirs]

    coded, symbols = (names.get(f"{side}_axis_tdata") for side in ("sm" if role == "decoder" else "ms"))
    lines = ['reset = "low"'] if re.search(r"(?i)(tn|_n|_b)(_?i)?$|^n", names.get("rst", "")) else []
    if coded and found[coded][0] != spec.coded_port_bits:
        lines.append(f"coded_bits = {found[coded][0]}")
    if coded and found[coded][0] > 8:
        lines.append('first_byte = "low"  # or "high"')
    if symbols and found[symbols][0] != spec.lanes * lane_bits(spec):
        lines.append(f"symbol_bits = {found[symbols][0] // spec.lanes}")
    if "m_axis_tvalid" not in names:
        lines.append("latency = 1  # clocks from the first input to the first output")
    if coded and found[coded][0] == 1:
        del wanted[f"{'s' if role == 'decoder' else 'm'}_axis_tkeep"]
    if not any(name.startswith("s_cmd") for name in names):
        wanted = {"s_cmd": False} | {name: out for name, out in wanted.items() if not name.startswith("s_cmd")}
    lines += ["", "[ports]"]
    lines += [f'{ours} = "{theirs}"' for ours, theirs in names.items() if ours != theirs or ours in pins]
    lines += [f"{ours} = false" for ours in wanted if ours not in names]
    if inputs := [name for name, (_, is_output) in spare.items() if not is_output]:
        lines += ["", "[tie]", *(f'"{name}" = 0' if "$" in name else f"{name} = 0" for name in inputs)]
    return "\n".join(lines).strip() + "\n"


def _best(ours: str, part: str, is_output: bool, spare: FoundPorts) -> str | None:
    def fits(name: str) -> bool:
        bits, driven = spare[name]
        widths = {"m_axis_tuser": bits == STATUS_BITS, "s_cmd_tdata": bits == COMMAND_BITS}
        is_command = bool(re.search(_COMMAND, name.lower()))
        in_its_stream = "_" not in ours or is_command == ours.startswith("s_cmd")
        return driven == is_output and in_its_stream and widths.get(ours, part not in _ONE_BIT or bits == 1)

    fitting = list(filter(fits, spare))
    named = [name for name in fitting if re.search(_WORDS[part], name.lower())]
    return max(named or (fitting if part == "tdata" else []), key=lambda name: spare[name][0], default=None)
