"""Random Amaranth designs, with every kind of operator, statement and memory."""

import operator
from random import Random

from amaranth import Array, Cat, Const, EnableInserter, Module, Mux, ResetInserter, ResetSignal, Shape, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

BINARY = [operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod, operator.and_, operator.or_]
BINARY += [operator.xor, operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]
UNARY = [operator.neg, operator.invert, abs, Value.any, Value.all, Value.xor, Value.bool, Value.as_signed]
NAMES = ["a", "a", "wire", "logic", "clk", "rst_n", "words", "2-go", "o", "inner"]


class RandomLogic(wiring.Component):
    """Made from a seed."""

    def __init__(self, seed, depth=2):
        self.seed, self.depth = seed, depth
        inputs = {"a": In(5), "b": In(Shape(4, True)), "c": In(1), "d": In(data.StructLayout({"x": 2, "y": 3}))}
        super().__init__({**inputs, "o": Out(24)})

    def elaborate(self, platform):
        self.m, self.rng = m, rng = Module(), Random(self.seed)
        self.pool = [self.a, self.b, self.c, self.d.x, self.d.as_value(), ResetSignal()]
        registers = [self.signal(), self.signal(), Signal(5, reset_less=True)]
        self.pool += registers
        for _ in range(6):
            rng.choice([self.wire, self.wire, self.ripple, self.memory, self.child])()
        m.d.sync += registers[2].eq(registers[2] ^ self.a)
        self.statements("sync", registers, 3)
        m.d.comb += self.o.eq(Cat(self.part(value) for value in self.pool[:5:-1]) ^ Cat(registers))
        return m

    def signal(self):
        shape = Shape(self.rng.randint(1, 7), self.rng.random() < 0.3)
        return Signal(shape, name=self.rng.choice(NAMES), init=self.rng.getrandbits(shape.width - shape.signed))

    def part(self, value):
        start = self.rng.randrange(len(value))
        return value[start : self.rng.randint(start + 1, min(len(value), start + 7))]

    def varying(self, value):
        """For an enable: Yosys folds a RAM that is never written, and the proof then finds no partner for it."""
        return value ^ ResetSignal().replicate(len(value))

    def small(self, depth):
        return self.value(depth)[: self.rng.randint(1, 3)]

    def value(self, depth=2):
        rng = self.rng
        if not depth:
            width = rng.randint(1, 4)
            return (
                Const(rng.getrandbits(4), Shape(width, rng.random() < 0.3))
                if rng.random() < 0.2
                else rng.choice(self.pool)
            )
        left, right = self.value(depth - 1), self.value(rng.randrange(depth))
        makers = [
            *[lambda: rng.choice(BINARY)(left, right)] * 6,
            *[lambda: rng.choice(UNARY)(left)] * 2,
            lambda: left << self.small(0),
            lambda: left >> self.small(depth - 1),
            lambda: Mux(self.value(depth - 1), left, right),
            lambda: Cat(left, right, left[-1].replicate(rng.randrange(3))),
            lambda: left.bit_select(self.small(depth - 1), rng.randint(1, 3)),
            lambda: left.word_select(self.small(0), rng.randint(1, 3)),
            lambda: Value.cast(Array([left, right, self.value(0)])[self.small(0)]),
            lambda: left.matches(self.pattern(left), self.pattern(left)),
        ]
        value = rng.choice(makers)()
        if not len(value):
            return left
        value = self.part(value) if len(value) > 8 or rng.random() < 0.3 else value
        if rng.random() < 0.1:
            self.pool.append(value)  # read in several places, with no name
        return value

    def pattern(self, value):
        return "".join(self.rng.choice("01--") for _ in range(len(value)))

    def statements(self, domain, targets, depth):
        m, rng = self.m, self.rng
        for _ in range(rng.randrange(4)):
            kind = rng.randrange(4) if depth else 0
            if kind < 2:
                one, other = rng.choice(targets), rng.choice(targets)
                choices = [
                    one,
                    one,
                    one,
                    self.part(one),
                    one.word_select(self.small(0), 2),
                    Array([one, other])[self.c],
                ]
                m.d[domain] += rng.choice(choices).eq(self.value())
            elif kind == 2:
                for branch in [m.If, *[m.Elif] * rng.randrange(3)]:
                    with branch(self.value(1).as_unsigned()):
                        self.statements(domain, targets, depth - 1)
                with m.Else():
                    self.statements(domain, targets, depth - 1)
            else:
                with m.Switch(test := self.small(1)):
                    for _ in range(rng.randrange(4)):
                        with m.Case(*(self.pattern(test) for _ in range(rng.randrange(3)))):
                            self.statements(domain, targets, depth - 1)
                    with m.Default():
                        self.statements(domain, targets, depth - 1)

    def wire(self):
        targets = [self.signal(), self.signal()]
        self.m.d.comb += targets[0].eq(self.value())
        self.statements("comb", targets, 2)
        self.pool += targets

    def ripple(self):
        """Signals whose bits feed their own other bits, and one that is half a register."""
        chain, halves = Signal(4), Signal(4, init=6)
        self.m.d.comb += chain.eq(Cat(self.small(1)[0], chain[:-1]) ^ self.a[:4])
        self.m.d.sync += halves[2:].eq(self.value(1))
        self.m.d.comb += halves[:2].eq(halves[2:] + chain[2:])
        self.pool += [chain, halves]

    def memory(self):
        rng, depth = self.rng, self.rng.choice([1, 2, 4])
        is_ram = rng.random() < 0.6
        self.m.submodules += (
            memory := Memory(shape=4, depth=depth, init=[] if is_ram else rng.sample(range(16), depth))
        )
        ports = [memory.write_port(granularity=rng.choice([None, 2]))] if is_ram else []
        for port in ports:
            self.m.d.comb += [port.addr.eq(self.value(1)), port.data.eq(self.value(1))]
            self.m.d.comb += port.en.eq(self.varying(self.value(1)))
        for _ in range(rng.randint(1, 2)):
            if rng.random() < 0.5:
                port = memory.read_port(domain="comb")
            else:
                port = memory.read_port(transparent_for=ports[: rng.randrange(2)])
                self.m.d.comb += port.en.eq(self.value(0))
            self.m.d.comb += port.addr.eq(self.value(1))
            self.pool.append(port.data)

    def child(self):
        if self.depth:
            rng, inner = self.rng, RandomLogic(self.rng.random(), self.depth - 2)
            self.m.submodules += rng.choice([ResetInserter, EnableInserter])(self.varying(self.small(1)[0]))(inner)
            self.m.d.comb += [port.eq(self.value(1)) for port in (inner.a, inner.b, inner.c, inner.d.y)]
            self.pool.append(self.part(inner.o))
