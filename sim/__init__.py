"""Cosimulation of Verilog against the model.

Names load on first use: the bench runs inside the simulator, and must not pull in numba and Amaranth there.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .bench.axis import Beat, StreamDriver, StreamMonitor
    from .dut.module import Dut
    from .dut.port_map import PortMap
    from .handoff.c_model import write_c_model
    from .handoff.files import write_handoff
    from .run.audio_engine import RtlEngine
    from .run.cosim import CosimResult, cosimulate
    from .run.coverage import Coverage
    from .run.engine import decode_in_rtl, encode_in_rtl, measure_clocks
    from .run.link import measure_link
    from .run.mismatch import Mismatch
    from .run.regression import Shard
    from .run.scoreboard import LiveScoreboard, Scoreboard
    from .run.verification import Verdict, verify
    from .throughput import for_throughput

__all__ = [
    "Beat",
    "CosimResult",
    "Coverage",
    "Dut",
    "LiveScoreboard",
    "Mismatch",
    "PortMap",
    "RtlEngine",
    "Scoreboard",
    "Shard",
    "StreamDriver",
    "StreamMonitor",
    "Verdict",
    "cosimulate",
    "decode_in_rtl",
    "encode_in_rtl",
    "for_throughput",
    "measure_clocks",
    "measure_link",
    "verify",
    "write_c_model",
    "write_handoff",
]

_HOMES = {
    "bench.axis": ("Beat", "StreamDriver", "StreamMonitor"),
    "run.audio_engine": ("RtlEngine",),
    "run.cosim": ("CosimResult", "cosimulate"),
    "run.coverage": ("Coverage",),
    "dut.module": ("Dut",),
    "run.engine": ("decode_in_rtl", "encode_in_rtl", "measure_clocks"),
    "handoff.c_model": ("write_c_model",),
    "handoff.files": ("write_handoff",),
    "dut.port_map": ("PortMap",),
    "run.regression": ("Shard",),
    "run.link": ("measure_link",),
    "run.mismatch": ("Mismatch",),
    "run.scoreboard": ("LiveScoreboard", "Scoreboard"),
    "run.verification": ("Verdict", "verify"),
    "throughput": ("for_throughput",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
