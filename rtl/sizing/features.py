"""Counts the kinds of logic in a module's netlist and the depth of its longest path, for the estimator."""

from collections import defaultdict
from collections.abc import Iterable
from math import ceil, log

from ..export.graph import CARRIERS, Memory, Node, ReadPort
from ..export.pruning import Pruned
from ..export.statements import Bits, assignments

FAN_IN = 2.5
"""What one level of LUTs joins, in a tree that synthesis has balanced."""
CARRY_LEVELS, LEVELS_A_CARRY = 1.2, 0.02
BLOCK_RAM_LEVELS, MULTIPLIER_LEVELS = 6, 8
"""Delays, in levels of LUTs."""
LUT_DEPTH, LUT_RAM_WIDTH, MULTIPLIER_BITS = 16, 4, 18
BLOCK_SHAPES = ((16384, 1), (8192, 2), (4096, 4), (2048, 9), (1024, 18), (512, 36))
LUT_RAMS_A_BLOCK, ROM_BITS_A_BLOCK = 32, 2048
"""Yosys takes an ECP5's block RAM in place of more than this."""


def features(pruned: Pruned) -> dict[str, float]:
    """`levels` is the longest path. The rest are amounts of logic, mostly in bits."""
    return _Survey(pruned).run()


class _Survey:
    """A net is in `depth` only if it can change, so what folds to a constant is not counted."""

    def __init__(self, pruned: Pruned) -> None:
        self.graph, self.kept = pruned.graph, pruned.kept
        self.counts: dict[str, float] = defaultdict(float)
        self.depth: dict[int, float] = {}
        self.ends: list[float] = [0]
        self.reads = {port.data: (memory, port) for memory in self.graph.memories for port in memory.reads}
        self.seen: set[Node] = set()

    def run(self) -> dict[str, float]:
        for node in self.kept:
            self._visit(node)
        for node in self.kept:
            if node.op == "register":
                self._register(node)
            elif node.op == "output" and node.module == 0:
                self.ends += self._depths(self.kept[node])
        for memory in self.graph.memories:
            self.ends += (depth + 1 for bits in memory.inputs for depth in self._depths(bits))
        return {**self.counts, "levels": max(self.ends)}

    def _depths(self, nets: Iterable[int]) -> list[float]:
        return [self.depth[net] for net in set(nets) if net in self.depth]

    def _joined(self, nets: Iterable[int]) -> float:
        return log(sum(FAN_IN**depth for depth in self._depths(nets)) or 1, FAN_IN)

    def _visit(self, node: Node) -> None:
        if node in self.seen or node not in self.kept:
            return
        self.seen.add(node)
        _, port = self.reads.get(node, (None, None))
        operands = (port.address,) if port and port.enable is None else node.operands
        for source in {self.graph.node(net) for bits in operands for net in bits}:
            self._visit(source)
        nets = self.kept[node]
        if node.op == "read":
            self._read(*self.reads[node])
        elif not operands:
            self.depth |= dict.fromkeys(nets, 0)
        elif node.op in CARRIERS or node.op == "~":
            self.depth |= {
                net: self.depth[bit] for net, bit in zip(nets, operands[0], strict=True) if bit in self.depth
            }
        elif node.op in ("&", "|", "^", "?"):
            self._bitwise(node, nets)
        elif self._depths(net for bits in operands for net in bits):
            self.depth |= dict.fromkeys(nets, self._word(node, len(nets)))

    def _bitwise(self, node: Node, nets: Bits) -> None:
        *condition, left, right = node.operands
        for net, *inputs in zip(nets, left, right, strict=True):
            if condition and inputs[0] != inputs[1]:
                inputs += condition[0]
            if varying := len(self._depths(inputs)):
                self.depth[net] = self._joined(inputs)
                if varying > 1:
                    self.counts["multiplexers" if varying == 3 else "gates"] += 1
                    # Synthesis spends area on the late gates of a path, to shorten it.
                    self.counts["gate_levels"] += self.depth[net]

    def _word(self, node: Node, width: int) -> float:
        """Counts an operator that is not bitwise, and gives the depth of its result."""
        nets = [net for bits in node.operands for net in bits]
        sizes = [len(self._depths(bits)) for bits in node.operands]
        latest = max(self._depths(nets))
        if node.op in ("==", "!=", "any", "all", "parity"):
            self.counts["reductions"] += sum(sizes)
            return self._joined(nets)
        if node.op in ("<<", ">>", "part"):
            bits, distance = node.operands
            stages = sizes[1]
            # Each stage moves all that the later ones may still bring into the result.
            moved = sum(
                min(width + (1 << stage) - 1, len(bits), sizes[0] + (1 << stages - stage)) for stage in range(stages)
            )
            self.counts["shifters"] += moved
            return max(self._joined(distance) + 0.5, latest) + stages * log(2, FAN_IN)
        if node.op in ("*", "/", "%"):
            pieces = ceil(sizes[0] / MULTIPLIER_BITS) * ceil(sizes[1] / MULTIPLIER_BITS)
            self.counts["multipliers"] += pieces
            self.counts["adders"] += max(pieces - 1, 0) * width
            return latest + (MULTIPLIER_LEVELS if max(sizes) > 1 else 1) + (pieces > 1) * 2 * CARRY_LEVELS
        length = len(node.operands[0])
        if sum(sizes) <= 4:
            self.counts["gates"] += 2 * width
            return latest + 1
        self.counts["adders" if node.op in ("+", "-") else "comparators"] += length + 1
        self.counts["carry_chains"] += 1
        return latest + CARRY_LEVELS + LEVELS_A_CARRY * length

    def _register(self, node: Node) -> None:
        sources: dict[int, set[int]] = defaultdict(set)
        conditions: set[int] = set()
        for its_conditions, assign in assignments(node.block):
            conditions.update(its_conditions)
            for target, net in zip(assign.target, assign.value, strict=True):
                sources[target].add(net)
        self.counts["registers"] += len(sources)
        for nets in sources.values():
            varying = len(self._depths(nets))
            self.counts["register_choices"] += max(varying - 1, 0)
            self.ends.append(self._joined([*nets, *conditions]))

    def _read(self, memory: Memory, port: ReadPort) -> None:
        depth, address = len(memory.words), self._depths(port.address)
        if not address and not memory.writes and port.enable is None:
            return
        rows = ceil(depth / LUT_DEPTH)
        lut_rams = rows * ceil(memory.width / LUT_RAM_WIDTH)
        blocks = min(ceil(depth / words) * ceil(memory.width / bits) for words, bits in BLOCK_SHAPES)
        cost = lut_rams / LUT_RAMS_A_BLOCK if memory.writes else depth * memory.width / ROM_BITS_A_BLOCK
        # An address that comes straight from a register makes a read a clocked one.
        if (port.enable is not None or not any(address)) and cost > blocks:
            self.counts["block_ram_bits"] += memory.width * (1 + len(port.sees)) + memory.width * (depth // 16384)
            arrival = BLOCK_RAM_LEVELS
        else:
            if memory.writes:
                self.counts["lut_rams"] += lut_rams
                self.counts["multiplexers"] += memory.width * (rows - 1 + len(port.sees))
            else:
                self.counts["rom_luts"] += _rom_luts(memory)
            arrival = max(address, default=0) + 1 + log(rows, FAN_IN)
            if port.enable is not None:
                self.ends.append(arrival)
                arrival = 0
        self.depth |= dict.fromkeys(port.data.bits, arrival)


def _rom_luts(memory: Memory) -> float:
    """The different truth tables in its columns, at each size from one LUT up, that are not a half twice."""
    columns = ["".join(column) for column in zip(*(f"{word:0{memory.width}b}" for word in memory.words), strict=True)]
    count, size = 0, LUT_DEPTH
    while size < 2 * max(len(memory.words), LUT_DEPTH):
        tables = {column[start : start + size] for column in columns for start in range(0, len(column), size)}
        varying = [table for table in tables if len(set(table)) > 1]
        count += sum(size == LUT_DEPTH or table[: size // 2] != table[size // 2 :] for table in varying)
        size *= 2
    return count
