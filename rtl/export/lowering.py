"""From Amaranth's cells to the graph. It starts at the outputs, so what reaches none is never built."""

from collections.abc import Callable, Iterable
from functools import cache, reduce
from itertools import pairwise
from typing import Any

from ...model.support.errors import ToolError
from .elaboration import Elaboration, Field, nir
from .graph import Graph, Memory, Node, ReadPort, WritePort, constant, is_constant, padded, without_sign_copies
from .statements import Assign, Bits, Block, If, by_priority, overrides_a_branch

PROBE_PREFIX = "trace_"
"""A signal with such a name is kept though nothing reads it, for a simulation that defines BITMILL_TRACE."""

_REDUCTIONS = {"b": "any", "r|": "any", "r&": "all", "r^": "parity"}
# By name, so that an Amaranth without one of them fails only when something is exported.
_STORAGE = ("FlipFlop", "SyncReadPort", "SyncWritePort")
_CELLS = ("Top", "Operator", "Part", "Matches", "PriorityMatch", "AssignmentList", "Memory", "AsyncReadPort", *_STORAGE)

Path = tuple[tuple[int, int], ...]
"""Where an assignment stands: each `PriorityMatch` cell around it, and which of its branches."""


def lower(design: Elaboration) -> Graph:
    if not all(hasattr(nir, name) for name in _CELLS):
        raise ToolError("Verilog cannot be exported with this version of Amaranth: `pip check` names the one it needs")
    for cell in design.cells:
        if type(cell).__name__ not in _CELLS:
            raise NotImplementedError(f"{type(cell).__name__} at {cell.src_loc} is not logic that can be exported")
        if type(cell).__name__ in _STORAGE and (cell.clk, cell.clk_edge) != (design.clock, "pos"):
            raise NotImplementedError(f"the register at {cell.src_loc} is not in the one clock domain, `sync`")
    return _Lowering(design).run()


class _Lowering:
    def __init__(self, design: Elaboration) -> None:
        self.design, self.cells, self.graph = design, design.cells, Graph()
        self.drivers: dict[int, int] = design.netlist.connections
        self.fields = {net: (field, place) for field in design.fields() for place, net in enumerate(field.nets)}
        self.built: dict[tuple[object, ...], Bits] = {}
        self.building: set[tuple[object, ...]] = set()
        self.sources: dict[int, int] = {}
        """The graph's net for each output of Amaranth's top cell and read ports."""
        self.registers: list[Node] = []
        self.segments = cache(self._segments)

    def run(self) -> Graph:
        graph = self.graph
        for name, (nets, way) in self.design.ports.items():
            graph.ports.append(port := graph.add(0, way, len(nets)))
            port.name = name
            if way == "input":
                self.sources.update(zip((self.drivers[net] for net in nets), port.bits, strict=True))
        self._add_memories()
        for port, (nets, way) in zip(graph.ports, self.design.ports.values(), strict=True):
            if way == "output":
                port.operands = (self.value(0, nets),)
        for field in dict.fromkeys(field for field, _ in self.fields.values() if field.name.startswith(PROBE_PREFIX)):
            self._named(graph.add(field.home, "probe", len(field.nets), self._driven(field)), field, 0)
        for node in self.registers:  # the list grows meanwhile
            node.block = self._clocked(node)
        return graph

    def value(self, module: int, nets: Iterable[int]) -> Bits:
        return tuple([self._net(module, net) for net in nets])

    def _driven(self, field: Field) -> Bits:
        return self.value(field.home, [self.drivers[net] for net in field.nets])

    def _net(self, module: int, net: int) -> int:
        if net == self.design.reset:
            return self.graph.reset.bits[0]
        if net < 0:
            field, place = self.fields[net]
            return self._once(self._field, (module, field), 0, len(field.nets), place)
        if net < 2:
            return int(net)
        if net in self.sources:
            return self.sources[net]
        cell, place = divmod(net, 1 << 16)
        return self._once(self._cell, (cell,), *self.segments(cell)[place], place)

    def _once(self, build: Callable[..., Bits], what: tuple[object, ...], start: int, stop: int, place: int) -> int:
        """One bit of a word that is built whole. If one of its bits feeds another, that bit is built alone, so that
        no wire of the Verilog depends on itself."""
        key = (*what, start, stop)
        if key not in self.built:
            if key in self.building and stop - start > 1:
                return self._once(build, what, place, place + 1, place)
            self.building.add(key)
            self.built.setdefault(key, build(*key))
        return self.built[key][place - start]

    def _field(self, module: int, field: Field, start: int, stop: int) -> Bits:
        """The field as `module` sees it: from its driver, or through a port."""
        scopes, nets = self.design.scopes, field.nets[start:stop]
        if self.design.clock in nets:
            raise NotImplementedError("logic that reads the clock cannot be exported")
        if module == field.home:
            sources = [self.drivers[net] for net in nets]
            if sources[0] > 1 and isinstance(cell := self.cells[sources[0] >> 16], nir.FlipFlop):
                node = self._named(self.graph.add(module, "register", len(nets)), field, start)
                node.init, node.has_reset = cell.init >> (sources[0] & 0xFFFF), cell.arst != 0
                node.source = nets
                self.registers.append(node)
                return node.bits
            bits = self.value(module, sources)
            return bits if self._is_alias(bits, field) else self._carried(module, "wire", bits, field, start)
        if (child := self._child_towards(module, field.home)) is not None:
            output = self._carried(child, "output", self.value(child, nets), field, start)
            return self._carried(module, "from_child", output, field, start)
        return self._carried(module, "input", self.value(scopes[module].parent or 0, nets), field, start)

    def _child_towards(self, module: int, inner: int | None) -> int | None:
        while inner is not None and self.design.scopes[inner].parent != module:
            inner = self.design.scopes[inner].parent
        return inner

    def _is_alias(self, bits: Bits, field: Field) -> bool:
        """Whether they already have a name that is as good."""
        nets = tuple(net for net in without_sign_copies(bits) if net > 1)
        if not nets or (node := self.graph.node(nets[0])).name is None:
            return False
        return nets == tuple(range(nets[0], nets[0] + len(nets))) if field.is_plumbing else bits == node.bits

    def _carried(self, module: int, op: str, bits: Bits, field: Field, start: int) -> Bits:
        """Constants at either end, and copies of the sign, go around the node, so that its readers can fold them."""
        if is_constant(bits):
            return bits
        node = self._named(self.graph.add(module, op, len(bits), bits), field, start)
        varying = [place for place, net in enumerate(without_sign_copies(bits)) if net > 1]
        low, high = varying[0], varying[-1] + 1
        carried = node.bits[low:high]
        return bits[:low] + carried + tuple(net if net < 2 else carried[-1] for net in bits[high:])

    def _named(self, node: Node, field: Field, start: int) -> Node:
        child = self._child_towards(node.module, field.home if field.owner is None else field.owner)
        node.name = field.name if child is None else f"{self.design.scopes[child].path[-1]}_{field.name}"
        node.first, node.is_plumbing = field.first + start, field.is_plumbing
        return node

    def _segments(self, index: int) -> list[tuple[int, int]]:
        """For each bit of a cell, the span that is built with it."""
        cell = self.cells[index]
        if isinstance(cell, nir.AssignmentList):
            edges = {edge for each in cell.assignments for edge in (each.start, each.start + len(each.value))}
            edges = {0, len(cell.default), *(edge for edge in edges if edge < len(cell.default))}
        else:
            edges = {0, 1 if isinstance(cell, nir.Matches) else cell.width}
        return [(start, stop) for start, stop in pairwise(sorted(edges)) for _ in range(start, stop)]

    def _cell(self, index: int, start: int, stop: int) -> Bits:
        cell, graph = self.cells[index], self.graph
        module = cell.module_idx
        if isinstance(cell, nir.AssignmentList):
            block = self._block(cell, start, tuple(range(stop - start)))
            return self._result(module, block, self.value(module, cell.default[start:stop]))
        if isinstance(cell, nir.Matches):
            return self._matches(cell)
        if isinstance(cell, nir.Part):
            bits, offset = self.value(module, cell.value), self.value(module, cell.offset)
            # As in Amaranth's own Verilog, a sign extends the value only to the width of the part.
            bits = padded(bits, max(len(bits), cell.width), bits[-1] if cell.value_signed else 0)
            width = len(offset) + cell.stride.bit_length()
            distance = graph.multiply(module, padded(offset, width), constant(cell.stride, width))
            return graph.shift(module, ">>", bits, distance)[start:stop]
        if cell.operator == "m":
            then, otherwise = (self.value(module, nets[start:stop]) for nets in cell.inputs[1:])
            return graph.choose(module, self._net(module, cell.inputs[0][0]), then, otherwise)
        if cell.operator in ("~", "&", "|", "^"):
            words = [self.value(module, nets[start:stop]) for nets in cell.inputs]
            return graph.bitwise(module, cell.operator, *words) if words[1:] else graph.invert(module, *words)
        return self._arithmetic(module, cell.operator, *[self.value(module, nets) for nets in cell.inputs])[start:stop]

    def _arithmetic(self, module: int, name: str, left: Bits, right: Bits | None = None) -> Bits:
        graph, op, signed = self.graph, name.lstrip("us"), name[0] == "s"
        if name in _REDUCTIONS:
            return graph.reduce(module, _REDUCTIONS[name], left)
        if right is None:
            return graph.add_or_subtract(module, op, constant(0, len(left)), left)
        match op:
            case "+" | "-":
                return graph.add_or_subtract(module, op, left, right)
            case "*":
                return graph.multiply(module, left, right)
            case "<<" | ">>":
                return graph.shift(module, op, left, right, signed)
            case "==" | "!=":
                return graph.equal(module, op, left, right)
            case "//" | "%":
                return self._divide(module, op, left, right, signed)
            case _:
                return graph.compare(module, op, left, right, signed)

    def _divide(self, module: int, op: str, left: Bits, right: Bits, signed: bool) -> Bits:
        """Amaranth rounds down, and gives zero for a divisor of zero. Verilog rounds towards zero, and gives x."""
        graph, width = self.graph, len(left)
        if not any(right):
            return right
        result, remainder = (graph.operator(module, each, width, left, right, signed=signed) for each in (op[0], "%"))
        if signed:
            negative = graph.bitwise(module, "^", left[-1:], right[-1:])
            (rounded_up,) = graph.both(module, negative, graph.reduce(module, "any", remainder))
            below = graph.add_or_subtract(module, "+", result, right if op == "%" else constant(-1, width))
            result = graph.choose(module, rounded_up, below, result)
        return graph.choose(module, graph.reduce(module, "any", right)[0], result, constant(0, width))

    def _matches(self, cell: Any) -> Bits:
        module, tests = cell.module_idx, []
        for pattern in cell.patterns:
            cared = [(net, int(digit)) for net, digit in zip(cell.value, pattern[::-1], strict=True) if digit != "-"]
            bits = self.value(module, [net for net, _ in cared])
            tests.append(self.graph.equal(module, "==", bits, tuple(digit for _, digit in cared)))
        return reduce(lambda left, right: self.graph.bitwise(module, "|", left, right), tests, (0,))

    def _clocked(self, node: Node) -> Block:
        cell, first = divmod(self.drivers[node.source[0]], 1 << 16)
        data = self.cells[cell].data
        source = self.cells[max(data[0], 0) >> 16]
        is_list = isinstance(source, nir.AssignmentList) and list(data) == sorted(source.output_nets(data[0] >> 16))

        def between(start: int, stop: int) -> Block:
            target = node.bits[start - first : stop - first]
            default = self.value(node.module, (source.default if is_list else data)[start:stop])
            block = self._block(source, start, target) if is_list else ()
            return by_priority(block if default == target else (Assign(target, default), *block), len(target))

        if not overrides_a_branch(block := between(first, first + node.width)):
            return block
        # Some builds of Yosys 0.69 get `if (c) r <= a; r[0] <= b;` wrong. Part by part, it does not arise.
        spans = dict.fromkeys(self.segments(data[0] >> 16)[first : first + node.width])
        return sum((between(max(start, first), min(stop, first + node.width)) for start, stop in spans), ())

    def _block(self, cell: Any, start: int, target: Bits) -> Block:
        """The assignments of an `AssignmentList` to its bits from `start` on, which `target` stands for."""
        steps = []
        for each in cell.assignments:
            low, high = max(start, each.start), min(start + len(target), each.start + len(each.value))
            if low < high:
                path, condition = (), each.cond
                while condition != 1:
                    path, condition = ((condition.cell, condition.bit), *path), self.cells[condition.cell].en
                value = self.value(cell.module_idx, each.value[low - each.start : high - each.start])
                steps.append((path, Assign(target[low - start : high - start], value)))
        return self._nested(cell.module_idx, steps, len(target))

    def _nested(self, module: int, steps: list[tuple[Path, Assign]], width: int) -> Block:
        block: Block = ()
        place = 0
        while place < len(steps):
            path, assign = steps[place]
            if not path:
                block, place = (*block, assign), place + 1
                continue
            switch, branches = path[0][0], dict[int, list[tuple[Path, Assign]]]()
            while place < len(steps) and (path := steps[place][0]) and path[0][0] == switch:
                branches.setdefault(path[0][1], []).append((path[1:], steps[place][1]))
                place += 1
            rest: Block = ()
            for branch in range(max(branches), -1, -1):
                condition = self._net(module, self.cells[switch].inputs[branch])
                rest = self._branch(module, condition, self._nested(module, branches.get(branch, []), width), rest)
            block += rest
        return by_priority(block, width)

    def _branch(self, module: int, condition: int, then: Block, otherwise: Block) -> Block:
        if condition < 2 or then == otherwise:
            return then if condition else otherwise
        if not then:
            (condition,), then, otherwise = self.graph.invert(module, (condition,)), otherwise, ()
        if not otherwise and len(then) == 1 and isinstance(inner := then[0], If) and not inner.otherwise:
            (condition,), then = self.graph.both(module, (condition,), (inner.condition,)), inner.then
        return (If(condition, then, otherwise),)

    def _result(self, module: int, block: Block, bits: Bits) -> Bits:
        """What a block leaves of `bits`, if each assignment is to all of them."""
        for step in block:
            if isinstance(step, Assign):
                bits = step.value
            else:
                then, otherwise = self._result(module, step.then, bits), self._result(module, step.otherwise, bits)
                bits = self.graph.choose(module, step.condition, then, otherwise)
        return bits

    def _add_memories(self) -> None:
        """Every memory stays whole, with all its ports, so that the Verilog holds the bits that are counted."""
        memories: dict[int, Memory] = {}
        words: dict[int, Node] = {}
        for index, cell in enumerate(self.cells):
            if isinstance(cell, nir.Memory) and cell.width and cell.depth:
                memories[index] = Memory(cell.module_idx, cell.name, cell.width, cell.init, dict(cell.attributes))
            elif isinstance(cell, nir.SyncReadPort | nir.AsyncReadPort):
                bits = constant(0, cell.width)
                if cell.memory in memories:
                    words[index] = word = self.graph.add(cell.module_idx, "read", cell.width)
                    word.name, bits = f"{memories[cell.memory].name}_word", word.bits
                self.sources.update(enumerate(bits, index << 16))
        writers: dict[int, int] = {}
        for index, cell in enumerate(self.cells):
            if (memory := memories.get(getattr(cell, "memory", -1))) is None:
                continue
            address = self.value(memory.module, cell.addr)
            if isinstance(cell, nir.SyncWritePort):
                writers[index] = len(memory.writes)
                enables = self.value(memory.module, dict.fromkeys(cell.en))
                memory.writes.append(WritePort(address, self.value(memory.module, cell.data), enables))
            elif isinstance(cell, nir.SyncReadPort):
                sees = tuple(sorted(writers[port] for port in cell.transparent_for))
                memory.reads.append(ReadPort(words[index], address, self.value(memory.module, [cell.en]), sees))
            else:
                memory.reads.append(ReadPort(words[index], address, None))
        self.graph.memories = list(memories.values())
