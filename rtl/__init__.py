"""Amaranth components, their Verilog, and their size."""

from .export.netlist import component
from .export.source import verilog, write_rtl
from .sizing.counting import MemorySize, ModuleSize, Size, size
from .sizing.html_sheet import datasheet
from .sizing.liberty import CellArea
from .sizing.link import Link
from .sizing.synthesis import Fit
from .streams import StreamComponent

__all__ = [
    "CellArea",
    "Fit",
    "Link",
    "MemorySize",
    "ModuleSize",
    "Size",
    "StreamComponent",
    "component",
    "datasheet",
    "size",
    "verilog",
    "write_rtl",
]
