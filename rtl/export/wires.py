"""Decides which nodes of the pruned graph get a wire, and names it. The rest are written where they are read."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .elaboration import Scope
from .graph import BIT_MASK, BIT_PLACES, Memory, Node, constant
from .names import Namespace
from .pruning import Pruned
from .statements import Assign, Bits, Block, If, joined, outline, values_read

_DECLARED = frozenset({"input", "output", "from_child", "register", "read", "probe", "*"})
"""A product is among them because it takes its width from its wire."""
_CHEAP = frozenset({"~", "&", "|", "==", "!=", "any"})
_NOUNS = {"+": "sum", "-": "difference", "*": "product", "/": "quotient", "%": "remainder", "?": "choice"}
_NOUNS |= {"<<": "shifted", ">>": "shifted", "part": "part", "wire": "padded", "~": "inverse"}


class Run(NamedTuple):
    """Neighbouring bits of a node, by their place among those that it keeps, `copies` times over."""

    node: Node
    start: int
    stop: int
    copies: int = 1


@dataclass(frozen=True)
class Process:
    """Registers that change under the same conditions."""

    registers: list[Node]
    block: Block


class Wires:
    def __init__(self, pruned: Pruned, scopes: list[Scope]) -> None:
        self.graph, self.kept, self.live, self.scopes = pruned.graph, pruned.kept, pruned.live, scopes
        self.only_probed = pruned.only_probed
        self.places = {net: (node, place) for node, nets in self.kept.items() for place, net in enumerate(nets)}
        self.indexes = {node: [node.first + (net & BIT_MASK) for net in nets] for node, nets in self.kept.items()}
        """The source's index of each bit that a node keeps."""
        self.ports: dict[Node, Node] = {}
        """For an `output`, the node that is declared as that port: itself, or the one that it only passes on."""
        self._drop_second_names()
        self.nodes: list[list[Node]] = [[] for _ in scopes]
        for node in self.kept:
            if node.op != "reset" and self.places[self.kept[node][0]][0] is node:
                self.nodes[node.module].append(node)
        self.processes = [list(self._processes(nodes)) for nodes in self.nodes]
        self._readers: dict[Node, Node | Memory] = {}
        self.reset_readers: set[int] = set()
        self.declared = self._choose_wires()
        self.namespaces = [Namespace("clk", "rst", "rst_n", scope.path[-1]) for scope in scopes]
        self.instances = {
            n: self.namespaces[s.parent].add(s.path[-1]) for n, s in enumerate(scopes) if s.parent is not None
        }
        self.memories = [(self.namespaces[each.module].add(each.name), each) for each in self.graph.memories]
        self.names = self._choose_names()

    def runs(self, bits: Bits) -> list[Run | Bits]:
        """The lowest first. Constants stay bits."""
        runs: list[Run | Bits] = []
        start = 0
        while start < len(bits):
            stop = start + 1
            if bits[start] < 2:
                while stop < len(bits) and bits[stop] < 2:
                    stop += 1
                runs.append(bits[start:stop])
            else:
                node, place = self.places[bits[start]]
                while stop < len(bits) and bits[stop] == bits[start]:
                    stop += 1
                if (copies := stop - start) == 1:
                    while stop < len(bits) and self.places.get(bits[stop]) == (node, place + stop - start):
                        stop += 1
                runs.append(Run(node, place, place + (stop - start) // copies, copies))
            start = stop
        return runs

    def whole(self, bits: Bits) -> Node | None:
        """The node of which these are all the bits, in order."""
        match self.runs(bits):
            case [Run(node, 0, stop, 1)] if stop == len(self.kept[node]):
                return node
        return None

    def lowest_index(self, node: Node) -> int:
        """Bits keep the source's numbers, unless some between them are left out."""
        return 0 if self.has_gaps(node) or node.name is None else self.indexes[node][0]

    def has_gaps(self, node: Node) -> bool:
        return self.indexes[node][-1] - self.indexes[node][0] >= len(self.indexes[node])

    def unread(self, node: Node) -> Bits:
        return tuple(net for net in self.kept[node] if net not in self.live or net in self.only_probed)

    def _drop_second_names(self) -> None:
        """A wire or an output that only passes a node on gives that node its name."""
        for carrier in sorted(self.kept, key=lambda node: node.op == "output"):
            if carrier.op not in ("wire", "output") or carrier.name is None:
                continue
            node = self.whole(carrier.operands[0])
            is_free = node and node.op not in ("input", "reset") and node not in self.ports.values()
            if carrier.op == "output":
                self.ports[carrier] = carrier
                if not node or not is_free or (node.name not in (None, carrier.name) and node.op != "from_child"):
                    continue
                self.ports[carrier] = node
            elif not node or not is_free or node.name is not None:
                continue
            self.places |= {net: (node, place) for place, net in enumerate(self.kept[carrier])}
            node.name, node.is_plumbing, self.indexes[node] = carrier.name, carrier.is_plumbing, self.indexes[carrier]

    def _processes(self, nodes: list[Node]) -> Iterator[Process]:
        groups: dict[object, list[Node]] = defaultdict(list)
        for node in nodes:
            if node.op == "register":
                if not node.block and not node.has_reset:  # nothing ever writes it
                    node.block = (self.initial(node),)
                groups[node.has_reset, outline(node.block)].append(node)
        for registers in groups.values():
            block = joined([node.block for node in registers])
            if registers[0].has_reset:
                block = (If(self.graph.reset.bits[0], tuple(map(self.initial, registers)), block),)
            yield Process(registers, block)

    def initial(self, register: Node) -> Assign:
        value = constant(register.init, register.width)
        return Assign(self.kept[register], tuple(value[net & BIT_MASK] for net in self.kept[register]))

    def _reads(self) -> Iterator[tuple[Node | Memory, Bits]]:
        for nodes, processes in zip(self.nodes, self.processes, strict=True):
            yield from ((node, bits) for node in nodes for bits in node.operands)
            yield from ((each.registers[0], bits) for each in processes for bits in values_read(each.block))
        yield from ((memory, bits) for memory in self.graph.memories for bits in memory.inputs)

    def _note_reader(self, node: Node, reader: Node | Memory) -> None:
        self._readers.setdefault(node, reader)
        if node.op == "reset":
            is_outside = isinstance(reader, Node) and reader.op == "input"
            self.reset_readers.add(self.scopes[reader.module].parent or 0 if is_outside else reader.module)

    def _choose_wires(self) -> set[Node]:
        declared, uses = set(self.ports.values()), Counter[Node]()
        for reader, bits in self._reads():
            for run in self.runs(bits):
                if isinstance(run, Run):
                    uses[run.node] += 1
                    self._note_reader(run.node, reader)
                    # Yosys stops with an internal error on a signed quotient or shift as a port's value.
                    is_port = isinstance(reader, Memory) or reader.op == "input"
                    if run.stop - run.start < len(self.kept[run.node]) or (is_port and _is_signed_word(run.node)):
                        declared.add(run.node)
        cheap = {self.graph.reset}
        for node in (node for nodes in self.nodes for node in nodes):
            if node.op == "part":
                declared.add(self.graph.nodes[node.operands[0][0] >> BIT_PLACES])
            if (
                node.op in _DECLARED
                or (node.name and not node.is_plumbing)
                or not self.live.issuperset(self.kept[node])
            ):
                declared.add(node)
            elif node.name is None and node.op in _CHEAP and self._is_short(node, declared, cheap):
                cheap.add(node)
            elif uses[node] > 1:
                declared.add(node)
        return declared

    def _is_short(self, node: Node, declared: set[Node], cheap: set[Node]) -> bool:
        """One test of named signals reads better where it is used than under a made-up name."""
        runs = [run for bits in node.operands for run in self.runs(bits)]
        sources = [run.node for run in runs if isinstance(run, Run)]
        is_plain = all(each in declared or (each in cheap and each.op in ("~", "reset")) for each in sources)
        return is_plain and len(runs) <= 2 and len(self.kept[node]) == 1

    def _choose_names(self) -> dict[Node, str]:
        """Ports choose first, then registers, then the other names of the source."""
        ports = set(self.ports.values())

        def rank(node: Node) -> tuple[bool, ...]:
            return node not in ports and node.op != "input", node.op != "register", node.name is None, node.is_plumbing

        names = {}
        for module, nodes in enumerate(self.nodes):
            for node in sorted((node for node in nodes if node in self.declared), key=rank):
                names[node] = self.namespaces[module].add(node.name or self._describe(node))
        return names

    def _describe(self, node: Node) -> str:
        """An operator with no name is called after what it feeds."""
        reader = self._readers[node]
        while isinstance(reader, Node) and reader.name is None:
            reader = self._readers[reader]
        noun = _NOUNS.get(node.op, "test" if len(self.kept[node]) == 1 else "bits")
        return f"{reader.name}_{noun}"


def _is_signed_word(node: Node) -> bool:
    return node.signed and node.op in ("/", "%", ">>")
