"""A generated encoder and decoder inside an Amaranth design, joined with `wiring.connect` and simulated."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

from bitmill.model import RiceSpec, Spec
from bitmill.rtl import StreamComponent


class Link(wiring.Component):
    """Compresses packets of `count` samples at one end of a wire, and restores them at the other."""

    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: Spec, count: int) -> None:
        self.count = count
        self.encoder, self.decoder = StreamComponent(spec, "encoder"), StreamComponent(spec, "decoder")
        super().__init__({"i": In(self.encoder.i.signature.flip()), "o": Out(self.decoder.o.signature)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder, m.submodules.decoder = encoder, decoder = self.encoder, self.decoder
        wiring.connect(m, wiring.flipped(self.i), encoder.i)
        wiring.connect(m, decoder.o, wiring.flipped(self.o))
        for command in (encoder.cmd, decoder.cmd):
            m.d.comb += [command.valid.eq(1), command.payload.count.eq(self.count), command.payload.last.eq(1)]
        # A decoder's input has no status, so these two are joined field by field.
        m.d.comb += [decoder.i.payload[field].eq(encoder.o.payload[field]) for field in ("data", "keep", "last")]
        m.d.comb += [decoder.i.valid.eq(encoder.o.valid), encoder.o.ready.eq(decoder.i.ready)]
        return m


def through_the_link(spec: Spec, samples: list[int]) -> list[int]:
    link, received = Link(spec, len(samples)), []

    async def send(context: SimulatorContext) -> None:
        context.set(link.i.valid, 1)
        for number, sample in enumerate(samples, 1):
            context.set(link.i.payload, {"data": sample, "last": number == len(samples)})
            await context.tick().until(link.i.ready)
        context.set(link.i.valid, 0)

    async def receive(context: SimulatorContext) -> None:
        context.set(link.o.ready, 1)
        for _ in samples:
            (beat,) = await context.tick().sample(link.o.payload).until(link.o.valid)
            received.append(beat.data)

    simulator = Simulator(link)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run()
    return received


if __name__ == "__main__":
    print(through_the_link(RiceSpec(width=12, signed=True, k=3), [0, -1, 5, 90, -7]))
