"""Writes nets as Verilog expressions.

Each operand has the width of its operator, and every wire and literal is unsigned. So Verilog's rules, which widen an
operand and choose its sign by what stands around it, never change a value.
"""

from typing import NamedTuple

from .graph import COMPARISONS, Node, highest
from .statements import Bits
from .style import Style
from .wires import Run, Wires

_LOGICAL = {"&": "&&", "|": "||", "~": "!"}
_REDUCTIONS = {"any": "|", "all": "&", "parity": "^"}
_TESTS = {"==", "!=", *COMPARISONS}
_CHAINS = ({"&&"}, {"||"}, {"&"}, {"|"}, {"^"}, {"+", "-"})


class Expression(NamedTuple):
    text: str
    op: str | None = None
    """The outermost operator, if it may need brackets."""

    @property
    def primary(self) -> str:
        return f"({self.text})" if self.op else self.text

    @property
    def sealed(self) -> str:
        """In braces it keeps its own width, even as a factor of a wider product."""
        return f"{{{self.text}}}" if self.op else self.text

    @property
    def operand(self) -> str:
        return self.text if self.op == "not" else self.primary


def literal(value: int, width: int) -> str:
    if width == 1:
        return f"1'b{value}"
    return f"{width}'d{value}" if value < 256 else f"{width}'h{value:x}"


def span(width: int, lowest: int = 0) -> str:
    """The range of a declaration."""
    return f"[{lowest + width - 1}:{lowest}]" if width > 1 else ""


class Expressions:
    def __init__(self, wires: Wires, style: Style) -> None:
        self.wires, self.style = wires, style

    def of(self, bits: Bits) -> Expression:
        parts = [self._run(run) for run in reversed(self.wires.runs(bits))]
        return parts[0] if len(parts) == 1 else Expression("{" + ", ".join(part.text for part in parts) + "}")

    def _run(self, run: Run | Bits) -> Expression:
        if not isinstance(run, Run):
            return Expression(literal(highest(run), len(run)))
        node = run.node
        if node not in self.wires.declared:
            value = self.definition(node)
        elif run.stop - run.start == len(self.wires.kept[node]):
            value = Expression(self.wires.names[node])
        else:
            low, high = (self.wires.lowest_index(node) + place for place in (run.start, run.stop - 1))
            value = Expression(self.wires.names[node] + (f"[{high}:{low}]" if high > low else f"[{low}]"))
        return value if run.copies == 1 else Expression(f"{{{run.copies}{{{value.text}}}}}")

    def definition(self, node: Node) -> Expression:
        """What the node computes."""
        op, width = node.op, len(self.wires.kept[node])
        if op == "reset":
            return Expression("!rst_n", "not") if self.style.reset == "async" else Expression("rst")
        if op == "~" and self.style.reset == "async" and node.operands[0] == self.wires.graph.reset.bits:
            return Expression("rst_n")
        symbol = _LOGICAL.get(op, op) if width == 1 else op
        match [self.of(bits) for bits in node.operands]:
            case [value] if op == "~":
                return Expression(symbol + value.primary, "not")
            case [value] if op in _REDUCTIONS:
                return Expression(_REDUCTIONS[op] + value.primary, "reduction")
            case [value]:
                return value
            case [test, then, otherwise]:
                last = otherwise.text if otherwise.op == "?" else otherwise.operand
                return Expression(f"{test.operand} ? {then.operand} : {last}", "?")
            case [window, distance] if op == "part":
                index = distance.sealed
                return Expression(f"{window.text}[{index} +: {width}]" if width > 1 else f"{window.text}[{index}]")
            case [left, right] if op.startswith("top of"):
                return Expression(f"$signed({binary(op[-1], left, right).text}) < {len(node.operands[0])}'sd0", "<")
            case [left, right] if node.signed:
                return self._signed(node, left, right)
            case [left, right] if op == "*":
                return Expression(f"{left.sealed} * {right.sealed}", op)
            case [_, right] if op == "-" and not any(node.operands[0]):
                return Expression(f"-{right.primary}", "negation")
            case [left, right]:
                return binary(symbol, left, right)
            case _:
                raise NotImplementedError(op)

    def _signed(self, node: Node, left: Expression, right: Expression) -> Expression:
        if node.op == ">>":
            text = f"$signed({left.text}) >>> {right.operand}"
        else:
            text = f"$signed({left.text}) {node.op} $signed({right.text})"
        # Among unsigned operands it would be worked out as unsigned.
        is_alone = node.op in _TESTS or node in self.wires.declared
        return Expression(text, node.op) if is_alone else Expression(f"$unsigned({text})")


def binary(symbol: str, left: Expression, right: Expression) -> Expression:
    """A balanced tree keeps its brackets: as a chain it could be slower."""
    first, second = (
        side.text if symbol in ("&&", "||") and side.op in _TESTS else side.operand for side in (left, right)
    )
    if any({symbol, left.op} <= chain for chain in _CHAINS):
        first = left.text
    return Expression(f"{first} {symbol} {second}", symbol)
