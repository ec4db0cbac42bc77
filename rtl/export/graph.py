"""The netlist that the Verilog is written from: operators on words, joined bit by bit.

Constants are folded as it is built, and an operator that a module already has is not built again.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field

from .statements import Bits, Block

BIT_PLACES = 16
"""A net is `node << BIT_PLACES | bit`."""
BIT_MASK = (1 << BIT_PLACES) - 1

CARRIERS = frozenset({"wire", "input", "output", "from_child", "probe"})
"""They pass their operand on. An `input`'s is in the parent, and that of a `from_child` is a child's `output`."""
BITWISE = CARRIERS | {"~", "&", "|", "^", "?"}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ARITHMETIC = {"+": operator.add, "-": operator.sub}


@dataclass(eq=False)
class Node:
    """An operator, a wire, a port, a `register`, a memory's `read` or the `reset`."""

    number: int
    module: int
    op: str
    width: int
    operands: tuple[Bits, ...] = ()
    signed: bool = False
    name: str | None = None
    first: int = 0
    """The source's index of bit 0."""
    is_plumbing: bool = False
    """Its name is used only if it needs a wire anyway."""
    init: int = 0
    has_reset: bool = False
    block: Block = ()
    """What a register does at a clock."""
    source: Bits = ()
    """A register's nets in Amaranth's netlist."""

    @property
    def bits(self) -> Bits:
        return tuple(range(self.number << BIT_PLACES, (self.number << BIT_PLACES) + self.width))


@dataclass
class ReadPort:
    data: Node
    address: Bits
    enable: Bits | None
    """None if it gives the word at once."""
    sees: tuple[int, ...] = ()
    """The write ports whose new word it gives, if they write its address in the same clock."""


@dataclass
class WritePort:
    address: Bits
    data: Bits
    enables: Bits
    """One for each equal part of the word."""


@dataclass
class Memory:
    module: int
    name: str
    width: int
    words: tuple[int, ...]
    attributes: dict[str, object]
    reads: list[ReadPort] = field(default_factory=list)
    writes: list[WritePort] = field(default_factory=list)

    @property
    def inputs(self) -> list[Bits]:
        read = [bits for port in self.reads for bits in (port.address, port.enable or ())]
        return read + [bits for port in self.writes for bits in (port.address, port.data, port.enables)]

    @property
    def is_clocked(self) -> bool:
        return bool(self.writes) or any(port.enable is not None for port in self.reads)


def constant(value: int, width: int) -> Bits:
    return tuple(value >> bit & 1 for bit in range(width))


def is_constant(bits: Sequence[int]) -> bool:
    return max(bits, default=0) < 2


def highest(bits: Sequence[int]) -> int:
    """The most that they can be, unsigned: for a constant, its value."""
    return sum(1 << place for place, net in enumerate(bits) if net)


def padded(bits: Bits, width: int, fill: int = 0) -> Bits:
    return (bits + (fill,) * (width - len(bits)))[:width]


def without_zeros(bits: Bits) -> Bits:
    """Less the zeros on top."""
    end = len(bits)
    while end and bits[end - 1] == 0:
        end -= 1
    return bits[:end]


def without_sign_copies(bits: Bits) -> Bits:
    end = len(bits)
    while end > 1 and bits[end - 1] == bits[end - 2]:
        end -= 1
    return bits[:end]


class Graph:
    """A node's operands come before it, but for a register's. Operands of one operator have one width, except the
    factors of `*`, a shift's distance and the condition of `?`."""

    def __init__(self) -> None:
        self.nodes = [Node(0, 0, "constants", 2)]
        self.reset = self.add(0, "reset", 1)
        self.memories: list[Memory] = []
        self.ports: list[Node] = []
        """The top module's, in order."""
        self._built: dict[tuple[object, ...], Bits] = {}

    def node(self, net: int) -> Node:
        return self.nodes[net >> BIT_PLACES]

    def add(self, module: int, op: str, width: int, *operands: Bits) -> Node:
        self.nodes.append(Node(len(self.nodes), module, op, width, operands))
        return self.nodes[-1]

    def operator(self, module: int, op: str, width: int, *operands: Bits, signed: bool = False) -> Bits:
        key = module, op, width, operands, signed
        if width and key not in self._built:
            node = self.add(module, op, width, *operands)
            node.signed, self._built[key] = signed, node.bits
        return self._built[key] if width else ()

    def invert(self, module: int, bits: Bits) -> Bits:
        if is_constant(bits):
            return tuple(1 - net for net in bits)
        if (node := self.node(bits[0])).op == "~" and bits == node.bits:
            return node.operands[0]
        return self.operator(module, "~", len(bits), bits)

    def bitwise(self, module: int, op: str, left: Bits, right: Bits) -> Bits:
        known = [_known_bit(op, a, b) for a, b in zip(left, right, strict=True)]
        if None not in known:
            return tuple(net for net in known if net is not None)
        width = max(place for place, net in enumerate(known) if net != 0) + 1
        return padded(self.operator(module, op, width, left[:width], right[:width]), len(left))

    def choose(self, module: int, condition: int, then: Bits, otherwise: Bits) -> Bits:
        if condition < 2 or then == otherwise:
            return then if condition else otherwise
        if (node := self.node(condition)).op == "~" and node.width == 1:
            return self.choose(module, node.operands[0][0], otherwise, then)
        width = max(len(without_zeros(then)), len(without_zeros(otherwise)))
        test, a, b = (condition,), then[:width], otherwise[:width]
        if width == 1 and b[0] < 2:
            result = self.bitwise(module, "|", self.invert(module, test), a) if b[0] else self.both(module, test, a)
        elif width == 1 and a[0] < 2:
            result = self.bitwise(module, "|", test, b) if a[0] else self.both(module, self.invert(module, test), b)
        else:
            result = self.operator(module, "?", width, test, a, b)
        return padded(result, len(then))

    def both(self, module: int, left: Bits, right: Bits) -> Bits:
        return self.bitwise(module, "&", left, right)

    def reduce(self, module: int, op: str, bits: Bits) -> Bits:
        """`op` is `any`, `all` or `parity`."""
        neutral = int(op == "all")
        if op != "parity" and 1 - neutral in bits:
            return (1 - neutral,)
        bits = tuple(net for net in bits if net != neutral)
        if is_constant(bits):
            return (len(bits) % 2 if bits else neutral,)
        return bits if len(bits) == 1 else self.operator(module, op, 1, bits)

    def equal(self, module: int, op: str, left: Bits, right: Bits) -> Bits:
        """`op` is `==` or `!=`."""
        if any(a + b == 1 for a, b in zip(left, right, strict=True)):
            return (int(op == "!="),)
        width = max((place + 1 for place, net in enumerate(left) if net != right[place]), default=0)
        left, right = left[:width], right[:width]
        if not width:
            return (int(op == "=="),)
        if width == 1 and min(left + right) < 2:
            value, net = sorted(left + right)
            return (net,) if value == (op == "==") else self.invert(module, (net,))
        return self.operator(module, op, 1, left, right)

    def compare(self, module: int, op: str, left: Bits, right: Bits, signed: bool) -> Bits:
        if left == right:
            return (int("=" in op),)
        signed = signed and (left[-1], right[-1]) != (0, 0)
        width = max(len((without_sign_copies if signed else without_zeros)(bits)) for bits in (left, right))
        left, right = left[:width], right[:width]
        outcomes = {COMPARISONS[op](a, b) for a in _bounds(left, signed) for b in _bounds(right, signed)}
        return (int(*outcomes),) if len(outcomes) == 1 else self.operator(module, op, 1, left, right, signed=signed)

    def add_or_subtract(self, module: int, op: str, left: Bits, right: Bits) -> Bits:
        if is_constant(left + right):
            return constant(_ARITHMETIC[op](highest(left), highest(right)), len(left))
        if not any(right) or (op == "+" and not any(left)):
            return left if any(left) else right
        width = min(len(left), (highest(left) + highest(right)).bit_length()) if op == "+" else len(left)
        return padded(self.operator(module, op, width, left[:width], right[:width]), len(left))

    def multiply(self, module: int, left: Bits, right: Bits) -> Bits:
        """The factors lose their extension, or synthesis would take more multipliers."""
        width = len(left)
        if is_constant(left + right) or not any(left) or not any(right):
            return constant(highest(left) * highest(right), width)
        for factor, other in ((left, right), (right, left)):
            if is_constant(factor) and sum(factor) == 1:
                return padded((0,) * factor.index(1) + other, width)
        plain = without_zeros(left), without_zeros(right)
        signed = without_sign_copies(left), without_sign_copies(right)
        if sum(map(len, signed)) < sum(map(len, plain)):
            return self.operator(module, "*", width, *signed, signed=True)
        return padded(self.operator(module, "*", min(width, sum(map(len, plain))), *plain), width)

    def shift(self, module: int, op: str, bits: Bits, distance: Bits, signed: bool = False) -> Bits:
        width, distance = len(bits), without_zeros(distance)
        if not any(bits):
            return bits
        fill, most = bits[-1] if signed else 0, min(highest(distance), width)
        if is_constant(distance):
            return padded((0,) * most + bits if op == "<<" else bits[most:], width, fill)
        kept = min(width, len(without_zeros(bits)) + (most if op == "<<" else 0))
        return padded(self.operator(module, op, kept, bits[:kept], distance, signed=fill != 0), width)


def _known_bit(op: str, a: int, b: int) -> int | None:
    low, high = sorted((a, b))
    if a == b:
        return 0 if op == "^" else a
    if low == 0:
        return 0 if op == "&" else high
    return {"&": high, "|": 1}.get(op) if low == 1 else None


def _bounds(bits: Bits, signed: bool) -> tuple[int, int]:
    least, most = highest([net == 1 for net in bits]), highest(bits)
    if not signed:
        return least, most
    sign = 1 << len(bits) - 1
    return least % sign - (most & sign), most % sign - (least & sign)
