"""The escape-chained decoder: a canonical decoder whose row changes with the state and with each escape."""

from amaranth import Module, Mux, Signal, Value

from ...model.kernel.bits import index_bits
from ...model.multimodel.layout import codes_per_symbol, maps_directly
from ...model.multimodel.spec import MultimodelSpec
from ..lib import canonical
from ..lib.logic import Pipeline, leading, select, wire
from ..lib.rom import Rom
from ..pipelined.decoder import PipelinedDecoder
from ..shell.core import DecoderCore, Timing
from ..shell.decoder import Decoder
from .pipelined import PipelinedChainCore


def decoder(spec: MultimodelSpec) -> Decoder | PipelinedDecoder:
    if spec.pipelined:
        return PipelinedDecoder(spec, PipelinedChainCore(spec))
    return Decoder(spec, ChainDecoderCore(spec))


class ChainDecoderCore(DecoderCore):
    """The current row's limits and escape code sit in registers, so that no memory is read in the length loop."""

    def __init__(self, spec: MultimodelSpec) -> None:
        self.chain = spec.chain
        self.layout = spec.layout
        self.header_bits = index_bits(self.chain.sent_states)
        # Each code takes a clock. The quickest symbol has any header, and the fewest escapes, before its own code.
        first_codes = self.chain.least_depth + (self.header_bits > 0)
        self.timing = Timing(canonical.LATENCY + first_codes - 1, *codes_per_symbol(self.chain, spec.frame_length))
        super().__init__(spec, self.layout.canonical.lengths[-1])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chain = self.chain
        layout = self.layout
        bits = self.bits
        job = self.job
        maps = Rom(m, layout.maps)

        def rows_of(state: Value) -> list[Value]:
            """The row of each level in this state."""
            mapped = maps.read(state)
            return [
                first + (state if maps_directly(level) else mapped[f"model{index}"])
                for index, (first, level) in enumerate(zip(chain.first_models, chain.levels, strict=True))
            ]

        loaded = Signal()  # the registers below describe the code at the top of the window
        escaping = Signal()  # that code is an escape or a header, so the same job goes on
        in_header = Signal(reset_less=True)
        state = Signal(range(chain.states), reset_less=True)
        next_level = Signal(chain.depth, reset_less=True)  # one-hot; zero after the last
        next_row = Signal(range(layout.canonical.limits.depth))
        m.d.comb += bits.consume.eq(loaded & bits.valid & self.o.ready)
        reload = Pipeline(m, wire(m, "reload", ~loaded | (bits.valid & self.o.ready)))

        if self.header_bits:
            sent = leading(bits.window, self.header_bits)
            # A state that does not exist ends the packet, but must not address past a memory meanwhile.
            current_state = wire(m, "current_state", Mux(in_header, Mux(sent < chain.states, sent, 0), state))
            job_state = state
            job_header = job.payload.starts
        else:
            current_state = state
            job_state = job.payload.parameter
            job_header = 0
        following = select(zip(next_level, [*rows_of(current_state), layout.tail_row], strict=False))
        starting = Mux(job_header, layout.header_row, rows_of(job_state)[0])
        m.d.comb += next_row.eq(Mux(escaping, following, starting))
        m.d.comb += job.ready.eq(reload.advance & ~escaping)
        with m.If(reload.advance):
            m.d.sync += [
                loaded.eq(escaping | job.valid),
                in_header.eq(~escaping & job_header),
                state.eq(Mux(escaping, current_state, job_state)),
                next_level.eq(Mux(escaping, next_level << 1, Mux(job_header, 0b01, 0b10))),
            ]

        # The next code's row is read while this one is matched.
        row = reload.hold("row", next_row)
        limits = {
            name: reload.hold(name, limit) for name, limit in Rom(m, layout.canonical.limits).read(next_row).items()
        }
        escape = Rom(m, layout.escapes).read(next_row)
        differs = leading(bits.window, layout.escape_bits) ^ reload.hold("escape_code", escape["code"])
        is_escape = (differs & reload.hold("escape_mask", escape["mask"])) == 0
        m.d.comb += escaping.eq(loaded & (in_header | (next_level.any() & is_escape)))

        take, invalid = canonical.match_length(m, layout.canonical, bits.window, limits)
        m.d.comb += bits.take.eq(take)
        canonical.look_up_symbol(
            m, self, layout.canonical, invalid=invalid, row=row, silent=escaping, unlisted_offset=layout.unlisted_offset
        )
        return m
