"""Small changes to generated Verilog. Many go into one build, and a plusarg turns one on."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

KINDS = ("operator", "constant", "operator", "table entry")
"""Drawn in turn."""

BY_PLUSARG = ' reg {0} = $test$plusargs("{0}.");'  # the stop keeps one name from being the start of another
BY_FREE_INPUT = " (* anyseq *) wire {0};"

_BINARY = {"&": "|", "|": "&", "&&": "||", "||": "&&", "^": "|", "+": "-", "-": "+", "*": "+", "==": "!=", "!=": "=="}
_BINARY |= {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "<<": ">>", ">>": "<<", ">>>": "<<", "?": "== 1'b0 ?"}
_UNARY = {"~": "", "-": "", "!": "", "|": "&", "&": "|", "^": "|"}
_OPERATOR = re.compile(r"(?<=\s)(?P<binary>[-+*&|^<>=!?]+)(?=\s)|(?<![-+*&|^<>=!])[-~!|&^](?=[\w({])")
_NUMBER = re.compile(r"(\d+)'([bhd])([0-9a-f]+)\b")

_TARGET = r"(?P<target>\w+(?:\[[\w:]+\])*)"
_VALUES = [
    re.compile(pattern, re.MULTILINE)
    for pattern in (
        rf"^ +(?:assign |wire (?:\[[\d:]+\] )?|(?=words\[)){_TARGET} = (?P<value>[^;]+);",
        rf"(?:^ +|\) |else ){_TARGET} <= (?P<value>[^;]+);",
        r"^ +(?:end )?(?:else )?(?P<target>if) \((?P<value>[^;]+?)\) (?:begin$|\S+ <= )",
        r"^    \.(?P<target>\w+)\((?P<value>[^.;]+)\),?$",
    )
]
"""Where an expression stands: after `=`, after `<=`, in an `if`, or at a port of an instance."""


@dataclass(frozen=True)
class Mutant:
    """The expression `original`, which starts at the character `start` and on `line`, counted from 1, is `changed`."""

    kind: str
    module: str
    line: int
    start: int
    target: str
    original: str
    changed: str

    def __str__(self) -> str:
        old, new = (" ".join(text.split()) for text in (self.original, self.changed))
        place = next((n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), 0)
        old, new = (_around(text, place) for text in (old, new))
        return f"{self.module}, line {self.line}: {self.target} = {old}  ->  {new}"


def _around(text: str, place: int, reach: int = 40) -> str:
    start, stop = max(place - reach, 0), place + reach
    return ("..." if start else "") + text[start:stop] + ("..." if text[stop:] else "")


def draw_mutants(source: str, rng: Random) -> Iterator[Mutant]:
    """At most one for each line on which an expression starts, in random order, with the kinds in turn while they
    last. Every operator and every constant is as likely as another."""
    sites = list(_sites(source, rng))
    rng.shuffle(sites)
    pools, used = {kind: [site for site in sites if site.kind == kind] for kind in KINDS}, set()
    while any(pools.values()):
        for mutant in (pools[kind].pop() for kind in KINDS if pools[kind]):
            if mutant.line not in used:
                used.add(mutant.line)
                yield mutant


def _sites(source: str, rng: Random) -> Iterator[Mutant]:
    for module in re.finditer(r"(?ms)^module (\w+) .*?^endmodule", source):
        for pattern in _VALUES:
            for found in pattern.finditer(source, module.start(), module.end()):
                target, value, start = found["target"], found["value"], found.start("value")
                if value.count("(") != value.count(")"):  # a `<=` that compares, inside a longer expression
                    continue
                line = source.count("\n", 0, start) + 1
                for kind, changed in _changes(value, rng):
                    kind = "table entry" if kind == "constant" and target.startswith("words[") else kind
                    yield Mutant(kind, module[1], line, start, target, value, changed)


def _changes(value: str, rng: Random) -> Iterator[tuple[str, str]]:
    for found in _OPERATOR.finditer(value):
        other = (_BINARY if found["binary"] else _UNARY).get(found[0])
        if other is not None:
            yield "operator", value[: found.start()] + other + value[found.end() :]
    for found in _NUMBER.finditer(value):
        if value[found.start() - 1 : found.start()] != "{":  # there it only pads an operand to its width
            flipped = int(found[3], 16 if found[2] == "h" else 10) ^ 1 << rng.randrange(int(found[1]))
            yield "constant", f"{value[: found.start()]}{found[1]}'h{flipped:x}{value[found.end() :]}"


def with_mutants(source: str, mutants: Sequence[Mutant], switch: str = BY_PLUSARG) -> str:
    """`switch` declares what turns each one on."""
    for mutant in sorted(mutants, key=lambda mutant: -mutant.start):
        choice = f"mutant{mutant.line} ? ({' '.join(mutant.changed.split())}) : ({mutant.original})"
        source = source[: mutant.start] + choice + source[mutant.start + len(mutant.original) :]

    def declare(header: re.Match[str]) -> str:
        own = [mutant for mutant in mutants if mutant.module == header[1]]
        return header[0] + "".join(switch.format(f"mutant{mutant.line}") for mutant in own)

    return re.sub(r"(?m)^module (\w+) \([^;]*;", declare, source)


def plusarg(mutant: Mutant) -> str:
    return f"+mutant{mutant.line}."
