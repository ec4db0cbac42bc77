"""Writes the modules of a design: ports, registers, wires, instances and clocked blocks."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from .expressions import Expression, Expressions, binary, span
from .graph import BIT_MASK, Memory, Node
from .lines import comment, indented, instance, paragraphs, wrapped
from .memories import memory_module, pins
from .statements import Assign, Block, If
from .style import Style
from .wires import Process, Wires

_DRIVEN_BY_PINS = ("from_child", "read")


class Modules:
    """A submodule `core` of `top` is the module `top__core`."""

    def __init__(self, wires: Wires, style: Style) -> None:
        self.wires, self.style, self.text = wires, style, Expressions(wires, style)
        self.names = [wires.scopes[0].path[0]]
        for module, scope in enumerate(wires.scopes[1:], 1):
            self.names.append(self._inner_name(scope.parent or 0, wires.instances[module]))
        self.memories = {self._inner_name(memory.module, name): memory for name, memory in wires.memories}
        self.outputs = set(wires.ports.values())
        self.shared: dict[int, list[str]] = {}
        """For each module with something in it: which it needs of the clock and the reset."""
        for module in reversed(range(len(wires.scopes))):
            if not module or wires.nodes[module] or self._memories_in(module) or self._children(module):
                self.shared[module] = self._clock_and_reset(module)

    def lines(self) -> list[str]:
        modules = [self._module(module) for module in sorted(self.shared)]
        return paragraphs([*modules, *(memory_module(*each, self.style) for each in self.memories.items())])

    def _inner_name(self, module: int, name: str) -> str:
        return f"{self.names[module]}__{name.rstrip('_')}"

    def _children(self, module: int) -> list[int]:
        return [child for child in sorted(self.shared) if self.wires.scopes[child].parent == module]

    def _memories_in(self, module: int) -> list[tuple[str, Memory]]:
        return [(name, memory) for name, memory in self.wires.memories if memory.module == module]

    def _clock_and_reset(self, module: int) -> list[str]:
        wires = self.wires
        needed = {port for child in self._children(module) for port in self.shared[child]}
        if wires.processes[module] or any(memory.is_clocked for _, memory in self._memories_in(module)):
            needed.add("clk")
        if module in wires.reset_readers:
            needed.add(self.style.reset_port)
        return sorted(needed)

    def _ports(self, module: int) -> list[Node]:
        """The top's are in the order of its signature. Others have each stream's signals together."""
        wires = self.wires
        if not module:
            return [wires.ports.get(port, port) for port in wires.graph.ports if port.width]
        ports = [node for node in wires.nodes[module] if node.op == "input" or node in self.outputs]
        return sorted(ports, key=lambda node: (_stream(node) is None, _stream(node), node.op != "input", node.name))

    def _module(self, module: int) -> list[str]:
        wires, ports = self.wires, self._ports(module)
        nodes = [node for node in wires.nodes[module] if node in wires.declared]
        inner = [node for node in nodes if node not in self.outputs]
        pinned = sorted((node for node in inner if node.op in _DRIVEN_BY_PINS), key=lambda node: wires.names[node])
        logic = [node for node in nodes if node.op not in ("input", "register", "probe", *_DRIVEN_BY_PINS)]
        probes = [self._wire(node) for node in nodes if node.op == "probe"]
        body = [
            [self._declaration("reg", node, self._initial(node)) for node in inner if node.op == "register"],
            [self._declaration("wire", node) for node in pinned],
            [self._wire(node) for node in logic if node not in self.outputs],
            [f"assign {wires.names[n]} = {self.text.definition(n).text};" for n in ports if n in logic],
            list(self._dropped_bits(module, nodes)),
            *map(self._instance, self._children(module)),
            *(self._memory_instance(*each) for each in self._memories_in(module)),
            *map(self._process, wires.processes[module]),
            ["`ifdef BITMILL_TRACE", *probes, "`endif"] if probes else [],
        ]
        scope = wires.scopes[module]
        summary = scope.summary or f"The {scope.path[-1].replace('_', ' ')} of {self.names[scope.parent or 0]}."
        return [
            *(comment(summary) if module else []),
            f"module {self.names[module]} (",
            *indented(self._port_list(module, ports)),
            ");",
            *(part for line in indented(paragraphs(body)) for part in wrapped(line)),
            "endmodule",
        ]

    def _port_list(self, module: int, ports: list[Node]) -> Iterator[str]:
        room = max((len(self._span(node)) for node in ports), default=0)
        for count, name in enumerate(self.shared[module], 1):
            yield f"input  wire {'':{room}} {name}{',' if ports or count < len(self.shared[module]) else ''}"
        for stream, group in groupby(ports, lambda node: None if module else (node.name or "").rpartition("_")[0]):
            if stream:
                yield ""
            for node in group:
                kind = {"input": "input  wire", "register": "output reg "}.get(node.op, "output wire")
                line = f"{kind} {self._span(node):>{room}} {self.wires.names[node]}"
                line += f" = {value}" if (value := self._initial(node)) else ""
                line += "" if node is ports[-1] else ","
                if node.op == "input" and (unread := [net & BIT_MASK for net in self.wires.unread(node)]):
                    yield "/* verilator lint_off UNUSEDSIGNAL */"
                    yield f"{line}  // not used{f': {_bit_list(unread)}' if len(unread) < node.width else ''}"
                    yield "/* verilator lint_on UNUSEDSIGNAL */"
                else:
                    yield line + self._gaps(node)

    def _span(self, node: Node) -> str:
        return span(len(self.wires.kept[node]), self.wires.lowest_index(node))

    def _gaps(self, node: Node) -> str:
        is_renumbered = node.name and self.wires.has_gaps(node)
        return f"  // the source's {_bit_list(self.wires.indexes[node])}" if is_renumbered else ""

    def _initial(self, node: Node) -> str | None:
        has_value = node.op == "register" and self.style.flow == "fpga"
        return self.text.of(self.wires.initial(node).value).text if has_value else None

    def _declaration(self, kind: str, node: Node, value: str | None = None) -> str:
        words = [kind, self._span(node), self.wires.names[node], value and f"= {value}"]
        return " ".join(filter(None, words)) + ";" + self._gaps(node)

    def _wire(self, node: Node) -> str:
        return self._declaration("wire", node, self.text.definition(node).text)

    def _dropped_bits(self, module: int, nodes: list[Node]) -> Iterator[str]:
        """Verilog cannot take a part of a product or of a memory's word without a name for the rest."""
        taken = self.wires.namespaces[module].copy()
        for node in nodes:
            if node.op not in ("input", "probe") and (unread := self.wires.unread(node)):
                words = ["wire", span(len(unread)), taken.add(f"unused_{self.wires.names[node]}")]
                yield f"{' '.join(filter(None, words))} = {self.text.of(unread).text};"

    def _instance(self, child: int) -> list[str]:
        wires = self.wires
        nodes = wires.nodes[wires.scopes[child].parent or 0]
        outside = {wires.whole(node.operands[0]): wires.names[node] for node in nodes if node.op == "from_child"}
        connections = [(name, name) for name in self.shared[child]]
        for port in self._ports(child):
            value = self.text.of(port.operands[0]).text if port.op == "input" else outside[port]
            connections.append((wires.names[port], value))
        return instance(self.names[child], wires.instances[child], connections)

    def _memory_instance(self, name: str, memory: Memory) -> list[str]:
        connections = [("clk", "clk")] if memory.is_clocked else []
        connections += [(pin.name, self.text.of(pin.bits).text) for pin in pins(memory)]
        return instance(self._inner_name(memory.module, name), name, connections)

    def _process(self, process: Process) -> list[str]:
        is_async = process.registers[0].has_reset and self.style.reset == "async"
        start = "always @(posedge clk or negedge rst_n)" if is_async else "always @(posedge clk)"
        steps = self._block(process.block)
        return [f"{start} begin", *indented(steps), "end"] if process.block[1:] else [start, *indented(steps)]

    def _block(self, block: Block) -> list[str]:
        return [line for step in block for line in (self._if(step) if isinstance(step, If) else [self._assign(step)])]

    def _assign(self, step: Assign) -> str:
        return f"{self.text.of(step.target).text} <= {self.text.of(step.value).text};"

    def _if(self, step: If) -> list[str]:
        tests: list[tuple[Expression, Block]] = []
        rest: Block = (step,)
        while len(rest) == 1 and isinstance(link := rest[0], If):
            test, block, rest = self.text.of((link.condition,)), link.then, link.otherwise
            if not block:
                test, block, rest = Expression(f"!{test.primary}", "not"), rest, ()
            # Synthesis knows an asynchronous reset only in a branch of its own.
            if tests and tests[-1][1] == block and tests[-1][0].text != "!rst_n":
                test = binary("||", tests.pop()[0], test)
            tests.append((test, block))
        branches = [(f"{'else if' if n else 'if'} ({test.text})", block) for n, (test, block) in enumerate(tests)]
        if rest:
            branches.append(("else", rest))
        if all(len(block) == 1 and isinstance(block[0], Assign) for _, block in branches):
            return [f"{start} {self._block(block)[0]}" for start, block in branches]
        lines = []
        for start, block in branches:
            lines += [f"{'end ' if lines else ''}{start} begin", *indented(self._block(block))]
        return [*lines, "end"]


def _stream(port: Node) -> str | None:
    """Amaranth joins an interface's name to its members' with two underscores."""
    stream, joint, _ = (port.name or "").partition("__")
    return stream if joint else None


def _bit_list(indexes: Sequence[int]) -> str:
    groups = [[index for _, index in run] for _, run in groupby(enumerate(indexes), lambda pair: pair[1] - pair[0])]
    spans = ", ".join(f"{run[-1]}:{run[0]}" if run[1:] else f"{run[0]}" for run in reversed(groups))
    return f"bits {spans}" if indexes[1:] else f"bit {spans}"
