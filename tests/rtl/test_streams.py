import runpy

import pytest
from amaranth.sim import Simulator
from support import ROOT

from bitmill.model import HuffmanSpec, Status, encode
from bitmill.rtl import StreamComponent


def test_the_example_restores_signed_samples(capsys):
    runpy.run_path(ROOT / "examples/amaranth_streams.py", run_name="__main__")
    assert capsys.readouterr().out == "[0, -1, 5, 90, -7]\n"


@pytest.mark.parametrize("lanes", [1, 2])
def test_an_encoder_gives_the_models_bytes_and_its_status(lanes):
    spec, values, beats = HuffmanSpec(lengths=[2, 1, 3, 3], lanes=lanes), [3, 0, 1, 2], []
    encoder = StreamComponent(spec, "encoder")

    async def bench(context):
        context.set(encoder.cmd.payload, {"count": 5, "last": 1})
        for signal in (encoder.cmd.valid, encoder.i.valid):
            context.set(signal, 1)
        for start in range(0, 4, lanes):
            given = {"data": values[start]} if lanes == 1 else {"data": values[start : start + lanes], "keep": 3}
            context.set(encoder.i.payload, given | {"last": start + lanes == 4})
            await context.tick().until(encoder.i.ready)
        context.set(encoder.i.valid, 0)
        beats.extend(await context.tick().sample(encoder.o.payload).until(encoder.o.valid))

    simulator = Simulator(encoder)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run_until(1e-6)
    (beat,) = beats
    assert (beat.data.to_bytes(4, "little")[:2], beat.keep, beat.last) == (encode(spec, values).data, 3, 1)
    assert beat.status == Status.TRUNCATED
