"""Stands in for the user's registers at a module's ports, so that the router times the paths from and to them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count

CLOCK = "clk"


@dataclass(frozen=True)
class FlipFlop:
    """A device's plain D flip-flop, and the names of its pins."""

    cell: str
    clock: str
    data: str
    output: str = "Q"
    parameters: Mapping[str, str] = field(default_factory=dict)


def with_port_registers(netlist: str, top: str, flop: FlipFlop) -> str:
    """Yosys's JSON, with a flip-flop on each bit of each port but the clock.

    They come after synthesis, which could otherwise count them, or pull them into a block RAM or a multiplier.
    """
    design = json.loads(netlist)
    module = design["modules"][top]
    nets = [bit for net in module["netnames"].values() for bit in net["bits"] if isinstance(bit, int)]
    new_nets, clock = count(max(nets) + 1), module["ports"][CLOCK]["bits"]
    for name, port in module["ports"].items():
        if name == CLOCK:
            continue
        inner = port["bits"]
        port["bits"] = [next(new_nets) for _ in inner]
        module["netnames"].pop(name)
        module["netnames"] |= {name: {"bits": port["bits"]}, f"port.{name}": {"bits": inner}}
        sides = (port["bits"], inner) if port["direction"] == "input" else (inner, port["bits"])
        for index, (data, output) in enumerate(zip(*sides, strict=True)):
            module["cells"][f"port.{name}[{index}]"] = {
                "type": flop.cell,
                "parameters": dict(flop.parameters),
                "port_directions": {flop.clock: "input", flop.data: "input", flop.output: "output"},
                "connections": {flop.clock: clock, flop.data: [data], flop.output: [output]},
            }
    return json.dumps(design)
