"""Writes each memory as a module of its own, with plain ports, so that a macro can take its place."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from .expressions import span
from .graph import Memory, ReadPort
from .lines import comment, indented, listed, paragraphs
from .statements import Bits
from .style import Style

LONGEST_LOOP = 4096
"""Quartus stops at a loop of more than 5,000 turns."""


class Pin(NamedTuple):
    name: str
    kind: str
    bits: Bits


def pins(memory: Memory) -> Iterator[Pin]:
    """All but the clock. A memory of one word has no address."""
    for number, writer in enumerate(memory.writes):
        prefix = _prefix("write", number, len(memory.writes))
        inputs = {"enable": writer.enables, "address": writer.address, "data": writer.data}
        yield from (Pin(f"{prefix}_{name}", "input  wire", bits) for name, bits in inputs.items() if bits)
    for number, reader in enumerate(memory.reads):
        prefix = _prefix("read", number, len(memory.reads))
        inputs = {"enable": reader.enable, "address": reader.address}
        yield from (Pin(f"{prefix}_{name}", "input  wire", bits) for name, bits in inputs.items() if bits)
        yield Pin(f"{prefix}_data", "output wire" if reader.enable is None else "output reg ", reader.data.bits)


def summary(memory: Memory) -> str:
    """Its size, its ports, and what a read gives of a word that is being written."""
    depth = len(memory.words)
    size = f"{'RAM' if memory.writes else 'ROM'}, {_counted(depth, 'word')} of {_counted(memory.width, 'bit')}"
    kinds = [_kind(memory, port) for port in memory.reads]
    ports = [_counted(len(memory.writes), "write port")] if memory.writes else []
    ports += [f"{_counted(kinds.count(kind), f'{kind[0]} read port')}{kind[1]}" for kind in dict.fromkeys(kinds)]
    return f"{size}; {', '.join(ports)}"


def _kind(memory: Memory, port: ReadPort) -> tuple[str, str]:
    if port.enable is None:
        return "asynchronous", " (read during write: the old word until the clock edge)" if memory.writes else ""
    word = "new" if len(port.sees) == len(memory.writes) else "old"
    if port.sees and word == "old":
        word = f"new word from write port {' or '.join(map(str, port.sees))}, else the old"
    return "clocked", f" (read during write: the {word} word)" if memory.writes else ""


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _prefix(way: str, number: int, count: int) -> str:
    return way if count == 1 else f"{way}{number}"


def memory_module(name: str, memory: Memory, style: Style) -> list[str]:
    ports = [("input  wire", "", "clk")] if memory.is_clocked else []
    ports += [(pin.kind, span(len(pin.bits)), pin.name) for pin in pins(memory)]
    room = max((len(bits) for _, bits, _ in ports), default=0)
    is_logic = style.flow == "asic" and not memory.writes
    body = [_as_logic(memory)] if is_logic else _as_array(name, memory, style)
    body += [_writes(memory), *(_read(memory, number, is_logic) for number in range(len(memory.reads)))]
    return [
        *comment(f"{summary(memory)}."),
        f"module {name} (",
        *indented(listed([f"{kind} {bits:>{room}} {port}" for kind, bits, port in ports])),
        ");",
        *indented(paragraphs(body)),
        "endmodule",
    ]


def _word(memory: Memory, value: int) -> str:
    return f"{memory.width}'h{value:0{-(-memory.width // 4)}x}"


def _as_logic(memory: Memory) -> list[str]:
    bits, word = (len(memory.words) - 1).bit_length(), f"[{memory.width - 1}:0]"
    if not bits:
        return [f"localparam {word} WORD = {_word(memory, memory.words[0])};"]
    cases = [f"{bits}'d{address}: word_at = {_word(memory, value)};" for address, value in enumerate(memory.words)]
    body = ["case (address)", *indented([*cases, f"default: word_at = {_word(memory, 0)};"]), "endcase"]
    return [f"function {word} word_at(input [{bits - 1}:0] address);", *indented(body), "endfunction"]


def _as_array(name: str, memory: Memory, style: Style) -> list[list[str]]:
    depth = len(memory.words)
    attributes = "".join(f"(* {key} = {json.dumps(value)} *) " for key, value in memory.attributes.items())
    array = [f"{attributes}reg [{memory.width - 1}:0] words [0:{depth - 1}];"]
    if style.flow == "asic":
        if any(memory.words):
            raise NotImplementedError(f"the RAM {name} has contents at power-up, which an ASIC cannot give it")
        return [array]
    if memory.writes and not any(memory.words):
        runs = ((first, min(first + LONGEST_LOOP, depth)) for first in range(0, depth, LONGEST_LOOP))
        loops = [f"for (n = {first}; n < {stop}; n = n + 1) words[n] = {_word(memory, 0)};" for first, stop in runs]
        return [[*array, "integer n;", "initial begin", *indented(loops), "end"]]
    contents = [f"words[{address}] = {_word(memory, value)};" for address, value in enumerate(memory.words)]
    return [array, ["initial begin", *indented(contents), "end"]]


def _lanes(memory: Memory, number: int) -> Iterator[tuple[str, str, str]]:
    """A write port's prefix, with each enable and the part of the word that it writes."""
    prefix, count = _prefix("write", number, len(memory.writes)), len(memory.writes[number].enables)
    size = memory.width // count
    for lane in range(count):
        index, part = (f"[{lane}]", f"[{(lane + 1) * size - 1}:{lane * size}]") if count > 1 else ("", "")
        yield prefix, f"{prefix}_enable{index}", part


def _address(memory: Memory, prefix: str) -> str:
    return f"{prefix}_address" if len(memory.words) > 1 else "0"


def _writes(memory: Memory) -> list[str]:
    lanes = (lane for number in range(len(memory.writes)) for lane in _lanes(memory, number))
    steps = [f"if ({on}) words[{_address(memory, port)}]{part} <= {port}_data{part};" for port, on, part in lanes]
    return ["always @(posedge clk) begin", *indented(steps), "end"] if steps else []


def _read(memory: Memory, number: int, is_logic: bool) -> list[str]:
    port, prefix = memory.reads[number], _prefix("read", number, len(memory.reads))
    word = f"words[{_address(memory, prefix)}]"
    if is_logic:
        word = f"word_at({prefix}_address)" if port.address else "WORD"
    if port.enable is None:
        return [f"assign {prefix}_data = {word};"]
    steps = [f"{prefix}_data <= {word};"]
    for writer, enable, part in (lane for seen in port.sees for lane in _lanes(memory, seen)):
        same = f" && {writer}_address == {prefix}_address" if port.address else ""
        steps.append(f"if ({enable}{same}) {prefix}_data{part} <= {writer}_data{part};")
    return ["always @(posedge clk)", *indented([f"if ({prefix}_enable) begin", *indented(steps), "end"])]
