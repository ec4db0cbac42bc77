"""Cuts each node of the graph down to the bits that reach an output or a memory."""

from collections import defaultdict
from dataclasses import dataclass, field

from .graph import BIT_MASK, BIT_PLACES, BITWISE, Graph, Node, highest, padded
from .statements import Assign, Bits, Block, If, assignments

LONGEST_PADDING = 256
"""A shift that would need more zeros than this stays a shift."""


@dataclass
class Pruned:
    """After `prune`, a node's operands are those that give its `kept` bits."""

    graph: Graph
    kept: dict[Node, Bits] = field(default_factory=dict)
    """The nets that each node has in the Verilog. An operator comes after the operators that it reads."""
    live: set[int] = field(default_factory=set)
    """The nets that something reads. Others are kept where they cannot be left out, as a product's low bits."""
    only_probed: set[int] = field(default_factory=set)


def prune(graph: Graph) -> Pruned:
    roots = [net for port in graph.ports if port.op == "output" for net in port.bits]
    roots += [net for memory in graph.memories for bits in memory.inputs for net in bits]
    pruned = Pruned(graph, live=_live_nets(graph, roots))
    if probes := [net for node in graph.nodes if node.op == "probe" for net in node.bits]:
        pruned.only_probed = _live_nets(graph, roots + probes) - pruned.live
        pruned.live |= pruned.only_probed
    live_bits: dict[int, list[int]] = defaultdict(list)
    for net in sorted(pruned.live):
        live_bits[net >> BIT_PLACES].append(net & BIT_MASK)
    for node in graph.nodes[1:]:
        places = live_bits[node.number]
        if node.op == "read" or (node.module == 0 and node.op in ("input", "output") and node.width):
            pruned.kept[node] = node.bits
        elif places:
            nets = node.bits
            pruned.kept[node] = tuple(nets[place] for place in _trim(node, places, pruned))
    return pruned


def _live_nets(graph: Graph, roots: list[int]) -> set[int]:
    waiting = list(roots)
    live, spans = {0, 1}, dict[Node, tuple[int, int]]()
    feeds: dict[int, set[int]] = defaultdict(set)
    for node in graph.nodes:
        for conditions, assign in assignments(node.block):
            for target, net in zip(assign.target, assign.value, strict=True):
                feeds[target].update(conditions, (net,))
    while waiting:
        if (net := waiting.pop()) in live:
            continue
        live.add(net)
        node, place = graph.nodes[net >> BIT_PLACES], net & BIT_MASK
        if node.op == "register":
            waiting += (*feeds[net], *(graph.reset.bits if node.has_reset else ()))
        elif node.op == "?":
            waiting += (node.operands[0][0], node.operands[1][place], node.operands[2][place])
        elif node.op in BITWISE:
            waiting += [bits[place] for bits in node.operands]
        else:
            low, high = spans.get(node, (place, place))
            if node not in spans or not low <= place <= high:
                spans[node] = low, high = min(low, place), max(high, place)
                waiting += [net for bits in _needed(node, low, high + 1) for net in bits]
    return live


def _needed(node: Node, start: int, stop: int) -> tuple[Bits, ...]:
    """What an operator that is not bitwise reads, to give that span of its bits."""
    if node.op in ("+", "-", "*"):
        return tuple(bits[:stop] for bits in node.operands)
    if node.op in ("<<", ">>"):
        bits, distance = node.operands
        most = highest(distance)
        return bits[max(start - most, 0) : stop] if node.op == "<<" else bits[start : stop + most], distance
    return node.operands


def _trim(node: Node, places: list[int], pruned: Pruned) -> list[int] | range:
    """Changes the node to give the bits at `places`, and returns the places that it then gives."""
    start, stop = places[0], places[-1] + 1
    if node.op == "register":
        node.block = _live_part(node.block, pruned.live)
        return places
    if node.op in BITWISE:
        condition, words = node.operands[: node.op == "?"], node.operands[node.op == "?" :]
        node.operands = (*condition, *(tuple(bits[place] for place in places) for bits in words))
        return places
    if node.op in ("<<", ">>"):
        return _trim_shift(node, start, stop, pruned)
    node.operands = _needed(node, start, stop)
    if node.op in ("+", "-"):
        return _trim_sum(node, start, stop)
    return range(stop if node.op == "*" else node.width)


def _trim_sum(node: Node, start: int, stop: int) -> range:
    """A sum needs its low bits even if they are not read, but two common cases can be written without them."""
    left, right = node.operands
    if start == stop - 1 > 0:
        node.op = f"top of {node.op}"
    elif start == 1 and node.op == "+" and right == padded((1,), stop):  # half, rounded up
        node.operands = left[1:], padded(left[:1], stop - 1)
    else:
        return range(stop)
    return range(start, stop)


def _trim_shift(node: Node, start: int, stop: int, pruned: Pruned) -> range:
    """A shift of which only a part is read becomes a `part`: `window[distance +: width]`."""
    node.operands = bits, distance = _needed(node, start, stop)
    most, width = highest(distance), stop - start
    if len(bits) == width or most + width > len(bits) + LONGEST_PADDING:
        return range(stop - len(bits), stop) if node.op == "<<" else range(start, start + len(bits))

    def added(op: str, operand: Bits) -> Bits:
        new = pruned.graph.add(node.module, op, len(operand), operand)
        pruned.kept[new] = new.bits
        pruned.live.update(new.bits)
        return new.bits

    if node.op == "<<":  # the inverse of the distance counts from the other end
        bits = (0,) * ((1 << len(distance)) - 1 + width - len(bits)) + bits
        distance = added("~", distance)
    else:
        bits = padded(bits, most + width, bits[-1] if node.signed else 0)
    node.op, node.operands = "part", (added("wire", bits), padded(distance, (len(bits) - 1).bit_length()))
    return range(start, stop)


def _live_part(block: Block, live: set[int]) -> Block:
    steps: list[Assign | If] = []
    for step in block:
        if isinstance(step, If):
            then, otherwise = _live_part(step.then, live), _live_part(step.otherwise, live)
            if then or otherwise:
                steps.append(If(step.condition, then, otherwise))
        elif pairs := [pair for pair in zip(step.target, step.value, strict=True) if pair[0] in live]:
            steps.append(Assign(*zip(*pairs, strict=True)))
    return tuple(steps)
