"""A generated module behind `amaranth.lib.stream` interfaces."""

from amaranth import Module, Shape
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.ports import Port, stream_ports
from ..model.spec import Role, Spec
from .export.netlist import component
from .shell.sequencer import COMMAND

_FIELDS = {"tkeep": "keep", "tlast": "last", "tuser": "status"}


class StreamComponent(wiring.Component):
    """A spec's `decoder` or `encoder`, for `wiring.connect`. It adds no logic to that of `component`.

    Members:
        cmd: a command for each block, with the fields `count`, `parameter`, `skip` and `last`; none with
            `packet_symbols`.
        i: the input, with `data`, `last`, and `keep` where the flat port has `tkeep`.
        o: the output, with those, `status` and any side ports.

    A symbol's `data` has the spec's own width and sign, and is an array if there are several lanes.
    """

    cmd: stream.Interface
    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: Spec, role: Role) -> None:
        self._spec = spec
        self._flat = component(spec, role)
        *_, self._source, self._sink = stream_ports(spec, role)
        source, sink = (stream.Signature(self._layout(port)) for port in (self._source, self._sink))
        commands = {"cmd": In(stream.Signature(COMMAND))} if spec.has_commands else {}
        super().__init__({**commands, "i": In(source), "o": Out(sink)})

    def _layout(self, port: Port) -> data.StructLayout:
        symbol = Shape(self._spec.symbol_bits, self._spec.signed_symbols)
        content = {0: port.data_bits, 1: symbol}.get(port.lanes) or data.ArrayLayout(symbol, port.lanes)
        fields = {"data": content, "keep": port.keep_bits, "last": 1, "status": port.user_bits}
        fields |= {pin.name: pin.bits for pin in port.side}
        return data.StructLayout({name: shape for name, shape in fields.items() if shape != 0})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        flat = self._flat
        m.submodules.flat = flat  # pyright: ignore[reportArgumentType]  # each role's shell has its own `elaborate`
        inputs = {"s_axis": self.i}
        if self._spec.has_commands:
            inputs["s_cmd"] = self.cmd
            command = self.cmd.payload
            m.d.comb += flat.s_cmd_tdata.eq(command.as_value()[:-1])
            m.d.comb += flat.s_cmd_tlast.eq(command.last)
        for prefix, ours in inputs.items():
            m.d.comb += [
                getattr(flat, f"{prefix}_tvalid").eq(ours.valid),
                ours.ready.eq(getattr(flat, f"{prefix}_tready")),
            ]
        m.d.comb += self.o.valid.eq(flat.m_axis_tvalid)
        m.d.comb += flat.m_axis_tready.eq(self.o.ready)
        for port, payload in ((self._source, self.i.payload), (self._sink, self.o.payload)):
            pins = {part: getattr(flat, f"{port.prefix}_{part}") for part in port.payload}
            pairs = [(pins[part], payload[field]) for part, field in _FIELDS.items() if part in pins]
            pairs += [(pins[pin.name], payload[pin.name]) for pin in port.side]
            if port.lanes > 1:
                pairs += [(pins["tdata"].word_select(n, port.row_bits), payload.data[n]) for n in range(port.lanes)]
            else:
                pairs.append((pins["tdata"], payload.data))
            m.d.comb += [field.eq(pin) if port.is_output else pin.eq(field) for pin, field in pairs]
        return m
