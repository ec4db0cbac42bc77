"""Builds a spec's module, and elaborates it once for the exporter and the sizer."""

import re
import sys
import threading
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import cast

from ...model.spec import Role, Spec
from ...model.support.errors import InputError
from ..shell.core import Timing
from ..shell.ports import Shell
from ..units import BUILDERS
from .elaboration import Elaboration
from .lowering import lower
from .pruning import Pruned, prune
from .wires import Wires

# Amaranth numbers its signals from one global counter.
_ELABORATING = threading.Lock()


@dataclass(frozen=True)
class Netlist:
    name: str
    design: Elaboration
    timing: Timing

    @cached_property
    def wires(self) -> Wires:
        return wires_of(self.design)


def wires_of(design: Elaboration) -> Wires:
    return Wires(pruned_of(design), design.scopes)


def pruned_of(design: Elaboration) -> Pruned:
    # The passes follow a path of logic by recursion, with several calls for each operator.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))
    return prune(lower(design))


def module_name(spec: Spec, role: Role) -> str:
    """`NAME_decoder` or `NAME_encoder`, made legal in both Verilog and VHDL."""
    plain = unicodedata.normalize("NFKD", spec.title).encode("ascii", "ignore").decode()
    name = re.sub(r"[\W_]+", "_", plain)[:64].strip("_") or spec.unit
    return f"{spec.unit}_{name}_{role}" if name[0].isdigit() else f"{name}_{role}"


def component(spec: Spec, role: Role) -> Shell:
    """The Amaranth component of a spec's `decoder` or `encoder`, with the flat ports of the exported Verilog."""
    if role not in spec.roles:
        raise InputError(f"unknown role '{role}': choose {' or '.join(spec.roles)}")
    return BUILDERS[spec.unit][role](spec)


def netlist(spec: Spec, role: Role) -> Netlist:
    with _ELABORATING:
        return _elaborate(cast(Hashable, spec), role)


@lru_cache(maxsize=32)
def _elaborate(spec: Spec, role: Role) -> Netlist:
    top, name = component(spec, role), module_name(spec, role)
    return Netlist(name, Elaboration(top, name), top.timing)
