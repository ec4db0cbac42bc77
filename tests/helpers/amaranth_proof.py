"""Proves exported Verilog equal to Amaranth's own RTLIL, from which Amaranth writes its Verilog.

Yosys reads each into gates. Registers and RAM words are paired, and ABC shows that equal states and equal inputs give
equal outputs and equal next states. With equal first values, the two never differ, whether the inputs are legal or not.
The export only suggests the pairs: a wrong pair can fail a proof, and cannot pass one.
"""

import json
import re
from collections import defaultdict

from amaranth.back import rtlil

from bitmill.model.support.process import require_success
from bitmill.rtl.export.elaboration import Elaboration, nir
from bitmill.rtl.export.graph import BIT_MASK
from bitmill.rtl.export.netlist import wires_of
from bitmill.rtl.export.style import DEFAULT_STYLE
from bitmill.rtl.sizing.yowasp import run_yowasp

CELLS = r"""
// Yosys's own multipliers take their shape from the names of their wires. No prover matches two different shapes.
module \$mul (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] a = {{Y_WIDTH{A_SIGNED && B_SIGNED && A[A_WIDTH-1]}}, A};
  wire [Y_WIDTH-1:0] b = {{Y_WIDTH{A_SIGNED && B_SIGNED && B[B_WIDTH-1]}}, B};
  wire [Y_WIDTH*(Y_WIDTH+1)-1:0] sums, carries;
  assign sums[Y_WIDTH-1:0] = 0, carries[Y_WIDTH-1:0] = 0;
  genvar n;
  for (n = 0; n < Y_WIDTH; n = n + 1) begin : row
    wire [Y_WIDTH-1:0] s = sums[Y_WIDTH*n +: Y_WIDTH], c = carries[Y_WIDTH*n +: Y_WIDTH], p = a << n & {Y_WIDTH{b[n]}};
    assign sums[Y_WIDTH*(n+1) +: Y_WIDTH] = s ^ c ^ p, carries[Y_WIDTH*(n+1) +: Y_WIDTH] = (s & c | p & (s | c)) << 1;
  end
  assign Y = sums[Y_WIDTH*Y_WIDTH +: Y_WIDTH] + carries[Y_WIDTH*Y_WIDTH +: Y_WIDTH];
endmodule

// An asynchronous reset is compared at the clock's edge.
module \$adff (CLK, ARST, D, Q);
  parameter WIDTH = 1, CLK_POLARITY = 1, ARST_POLARITY = 1, ARST_VALUE = 0;
  input CLK, ARST;
  input [WIDTH-1:0] D;
  output [WIDTH-1:0] Q;
  wire [WIDTH-1:0] next = ARST == ARST_POLARITY ? ARST_VALUE : D;
  \$dff #(.WIDTH(WIDTH), .CLK_POLARITY(CLK_POLARITY)) _TECHMAP_REPLACE_ (.CLK(CLK), .D(next), .Q(Q));
endmodule
"""
# A word past a memory's last, and a read register before its first read, are undefined on both sides.
TO_GATES = "proc -norom; flatten; opt_clean; memory_collect; setundef -zero -params t:$mem_v2; memory_map; "
TO_GATES += "techmap -map cells.v; opt_clean; techmap; dffunmap; setundef -zero -undriven; aigmap"


def equals_amaranth(folder, make, source, style=DEFAULT_STYLE):
    """`make` gives the component afresh. In the ASIC flow, first values are not compared."""
    top = re.search(r"(?m)^module (\w+)", source)[1]
    original = re.sub(r"(?s)cell \$(div|mod)floor .*?\n  end\n", _widened, rtlil.convert(make(), top, emit_src=False))
    files = {"theirs.il": original, "ours.v": source, "cells.v": CELLS}
    script = "; ".join(
        f"design -reset; {read}; hierarchy -top {top}; {TO_GATES}; "
        f"write_aiger -ascii -no-startoffset -map {n}.map {n}.aag; json -o {n}.json o:*"
        for n, read in (("theirs", "read_rtlil theirs.il"), ("ours", "read_verilog ours.v"))
    )
    _yosys(folder, script, files)
    theirs, ours = Circuit(folder, "theirs"), Circuit(folder, "ours")
    pairs = {
        ours.named["latch"][mine]: theirs.named["latch"][other]
        for mine, other in _state_names(Elaboration(make(), top))
        if mine in ours.named["latch"] and other in theirs.named["latch"]
    }
    first_values = {(ours.latches[mine][2] == 1, theirs.latches[other][2] == 1) for mine, other in pairs.items()}
    if theirs.results.keys() != ours.results.keys():
        return False
    if style.flow == "fpga" and first_values & {(False, True), (True, False)}:
        return False
    return _never_true(folder, _miter(theirs, ours, pairs))


def _widened(cell):
    """Amaranth writes a zero as an operand of no bits, for which Yosys has no divider."""
    return cell[0].replace("_WIDTH 0\n", "_WIDTH 1\n").replace("{  }", "1'0")


def _state_names(design):
    """Each bit of state: its name and place in our Verilog, and in Amaranth's RTLIL."""
    wires, netlist = wires_of(design), design.netlist

    def our_path(module):
        return f"{our_path(design.scopes[module].parent)}{wires.instances[module]}." if module else ""

    def their_name(module, name):
        return ".".join([*design.scopes[module].path[1:], name])

    aliases = defaultdict(list)  # Yosys keeps only some of a net's names
    for module, scope in enumerate(netlist.modules):
        for signal, name in scope.signal_names.items():
            for bit, net in enumerate(netlist.resolve_value(netlist.signals[signal])):
                aliases[net].append((their_name(module, name), bit))
    for node, nets in wires.kept.items():
        for place, net in enumerate(nets if node.op == "register" else ()):
            mine = our_path(node.module) + wires.names[node]
            yield from (((mine, place), other) for other in aliases[netlist.resolve_net(node.source[net & BIT_MASK])])
    for name, memory in wires.memories:
        mine, module = our_path(memory.module) + name, memory.module
        ports = [
            index
            for index, cell in enumerate(design.cells)
            if isinstance(cell, nir.SyncReadPort | nir.AsyncReadPort)
            and (cell.module_idx, design.cells[cell.memory].name) == (module, memory.name)
        ]
        for bit in range(memory.width):
            for word in range(len(memory.words) if memory.writes else 0):
                yield (f"{mine}.words[{word}]", bit), (their_name(module, f"{memory.name}[{word}]"), bit)
            for number, index in enumerate(ports):
                port = f"read{number}" if ports[1:] else "read"
                yield from (((f"{mine}.{port}_data", bit), other) for other in aliases[index << 16 | bit])


class Circuit:
    """An AIGER file in text, and Yosys's map of its names."""

    def __init__(self, folder, side):
        header, *lines = (folder / f"{side}.aag").read_text().partition("\nc\n")[0].splitlines()
        rows = (list(map(int, line.split())) for line in lines)
        self.inputs, self.latches, self.outputs, self.gates = (
            [[*next(rows), 0][:3] for _ in range(int(count))] for count in header.split()[2:6]
        )
        self.named = defaultdict(dict)
        for line in (folder / f"{side}.map").read_text().splitlines():
            kind, number, bit, name = line.split(maxsplit=3)
            self.named[kind][name, int(bit)] = int(number)
        self.results = {port: self.outputs[number][0] for port, number in self.named["output"].items()}
        # The map leaves out an output that is constant.
        (top,) = json.loads((folder / f"{side}.json").read_text())["modules"].values()
        for name, port in top["ports"].items():
            self.results |= {(name, place): int(bit) for place, bit in enumerate(port["bits"]) if bit in ("0", "1")}


class Gates:
    """An and-inverter graph that builds no gate twice. A literal is twice a variable, plus one if it is inverted."""

    def __init__(self, inputs):
        self.inputs, self.gates = inputs, {}

    def both(self, a, b):
        low, high = sorted((a, b))
        if low < 2 or low >> 1 == high >> 1:
            return high if low in (1, high) else 0
        return self.gates.setdefault((high, low), 2 * (self.inputs + len(self.gates) + 1))

    def differ(self, a, b):
        return self.both(self.both(a, b) ^ 1, self.both(a ^ 1, b ^ 1) ^ 1)

    def copy(self, circuit, inputs, latches):
        """Gives the function from the circuit's literals to ours."""
        known = {0: 0} | {
            row[0]: new for row, new in zip(circuit.inputs + circuit.latches, inputs + latches, strict=True)
        }

        def literal(old):
            return known[old & ~1] ^ old & 1

        for gate, a, b in circuit.gates:
            known[gate] = self.both(literal(a), literal(b))
        return literal

    def binary_aiger(self, outputs):
        sizes = self.inputs + len(self.gates), self.inputs, 0, len(outputs), len(self.gates)
        data = bytearray("\n".join([" ".join(map(str, ("aig", *sizes))), *map(str, outputs), ""]).encode())
        for (high, low), gate in self.gates.items():
            for step in (gate - high, high - low):
                while step > 127:
                    data.append(step & 127 | 128)
                    step >>= 7
                data.append(step)
        return bytes(data)


def _miter(theirs, ours, pairs):
    """An AIGER file with an output for each thing that must be equal. A latch with no partner may hold anything."""
    gates = Gates(len(theirs.inputs) + len(theirs.latches) + len(ours.latches))
    free = iter(range(2, 2 * gates.inputs + 1, 2))
    inputs, latches = [next(free) for _ in theirs.inputs], [next(free) for _ in theirs.latches]
    for mine, other in pairs.items():
        # We tie a register that nothing writes to its first value. The outputs show that theirs then keeps it too.
        if ours.latches[mine][1] == theirs.latches[other][2] < 2:
            latches[other] = ours.latches[mine][1]
    our_inputs = [
        inputs[theirs.named["input"]["rst", 0]] ^ 1 if port == ("rst_n", 0) else inputs[theirs.named["input"][port]]
        for port in sorted(ours.named["input"], key=ours.named["input"].get)
    ]
    our_latches = [latches[pairs[n]] if n in pairs else next(free) for n in range(len(ours.latches))]
    their, our = gates.copy(theirs, inputs, latches), gates.copy(ours, our_inputs, our_latches)
    equal = [(ours.results[port], literal) for port, literal in theirs.results.items()]
    equal += [(ours.latches[mine][1], theirs.latches[other][1]) for mine, other in pairs.items()]
    return gates.binary_aiger([gates.differ(our(mine), their(other)) for mine, other in equal])


def _never_true(folder, miter):
    (folder / "miter.aig").write_bytes(miter)
    (folder / "status.txt").unlink(missing_ok=True)
    # YoWASP has ABC only inside this pass. It gets a gate to map, and a script that does the real work on the side.
    job = "write_blif gate.blif; &read miter.aig; &fraig -x; &put; orpos; iprove; write_status status.txt; "
    files = {"gate.v": "module gate(input a, b, output c); assign c = a & b; endmodule\n"}
    files["job.abc"] = job + "read gate.blif; strash; map\n"
    _yosys(folder, "read_verilog gate.v; techmap; abc -script job.abc", files)
    verdict = (folder / "status.txt").read_text().split()[0]
    assert verdict in ("snl_UNSAT", "snl_SAT"), f"the proof did not finish: {verdict}"
    return verdict == "snl_UNSAT"


def _yosys(folder, script, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    require_success(run_yowasp("yosys", ["-q", "-p", script], folder), "Yosys")
