"""The least-squares stage: model/rls/solver.py as two pipelines, one for a row's step and one for its coefficients."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.rls.layout import rams, tables, triangle
from ...model.rls.predictor import PredictorFormat, bank_count
from ...model.rls.solver import RECOVERY_UPDATES
from ..lib.fixed import Store, bit_length, rounded, rounded_half, saturated, trace, with_half
from ..lib.logic import Pipeline, wire
from ..lib.rom import Rom

SHORTEST_ROW = 11
"""The clocks from a row's pivot to the next row's gain."""

# A row's stages, each named for what is there in that clock.
PIVOT = 0
ENERGY_GROWN = 3
ENERGY_HELD = 4
FIRST_READ = 6
STEP_READY = 8
FIRST_VALUE = 9


class Solver(wiring.Component):
    """Takes a coefficient every clock. A row's step is worked out while the row before it is still being swept.

    `prediction` is ready `clocks` after `start`, until which `bank`, `fresh` and `adapts` must hold.
    After `correct`, `target` must hold for `taps + 2` clocks, and the next regressors may load.

    loading     in, 1                high for `taps` clocks before `start`
    value       in, value_bits       a regressor in each of those clocks
    start       in, 1                one clock: solve
    bank        in, a bank           whose energies and coefficients to use
    fresh       in, 1                the bank has not been used in this packet
    adapts      in, 1                update the bank
    prediction  out, value_bits + 1  with its fraction; holds until the next `start`
    correct     in, 1                one clock: update the last column
    target      in, value_bits       the sample, with its fraction, from the clock after `correct`
    """

    loading: Signal
    value: Signal
    start: Signal
    bank: Signal
    fresh: Signal
    adapts: Signal
    prediction: Signal
    correct: Signal
    target: Signal

    def __init__(self, form: PredictorFormat) -> None:
        self.form = form.solver
        self.rams = rams(form)
        self.table = tables(form)["reciprocals"]
        self.clocks = sum(max(length, SHORTEST_ROW) for length in range(1, form.solver.taps + 1)) + 1
        value = signed(form.solver.value_bits)
        inputs = dict.fromkeys(("loading", "start", "fresh", "adapts", "correct"), 1)
        inputs |= {"value": value, "target": value, "bank": range(bank_count(form) + 1)}
        outputs = {"prediction": Out(signed(form.solver.value_bits + 1))}
        super().__init__({name: In(shape) for name, shape in inputs.items()} | outputs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taps = self.form.taps
        busy = Signal()
        row = Signal(range(taps + 1), reset_less=True)
        tick, last_tick = (
            Signal(range(max(taps, SHORTEST_ROW)), name=n, reset_less=True) for n in ("tick", "last_tick")
        )
        pivot, next_pivot = (Signal.like(self.value, name=n, reset_less=True) for n in ("pivot", "next_pivot"))
        row_ends = wire(m, "row_ends", busy & (tick == last_tick))
        # Bit n is high in a row's clock n.
        stage = Signal(SHORTEST_ROW)
        m.d.sync += tick.eq(tick + 1)
        m.d.sync += stage.eq(Cat(self.start | (row_ends & (row != taps - 1)), stage))
        with m.If(self.start):
            m.d.sync += busy.eq(1)
            m.d.sync += row.eq(0)
            m.d.sync += last_tick.eq(max(taps, SHORTEST_ROW) - 1)
        with m.Elif(row_ends):
            m.d.sync += [
                busy.eq(row != taps - 1),
                row.eq(row + 1),
                last_tick.eq(last_tick - (last_tick >= SHORTEST_ROW)),
            ]
        with m.If(self.start | row_ends):
            m.d.sync += tick.eq(0)
            m.d.sync += pivot.eq(next_pivot)
        trace(m, "pivot", stage[PIVOT], pivot)

        step, shift = self._step(m, stage, row_ends, pivot)
        self._sweep(m, stage, row, pivot, next_pivot, step, shift)
        return m

    def _step(self, m: Module, stage: Signal, row_ends: Value, pivot: Value) -> tuple[Value, Value]:
        """The row's step and its shift, from `STEP_READY` to its end."""
        form = self.form
        pipe = Pipeline(m, 1)
        energies = Store(m, self.rams, "energies")
        fraction = form.mantissa_bits - 2
        most = (1 << form.energy_bits) - 1
        gain = Signal(form.gain_fraction + 1, reset_less=True)
        address = Signal.like(energies.address, reset_less=True)

        weighted = pipe.hold("weighted", rounded(pipe.hold("gained", gain * pivot), form.gain_fraction), pivot.shape())
        square = pipe.hold("square", weighted * pivot, 2 * form.value_bits - 1)
        old = energies.read(address, self.fresh, energy=1 << form.forgetting_shift).energy
        recovering = self._recovery(m, stage, row_ends, gain)
        leak = Mux(recovering, old >> form.recovery_shift, old >> form.forgetting_shift)
        floor = Mux(recovering, 1 << (form.forgetting_shift - form.recovery_shift), 1)
        decayed = pipe.hold("decayed", old + floor - leak, form.energy_bits)
        grown = wire(m, "grown", decayed + rounded(square, form.energy_dropped))
        energy = Pipeline(m, stage[ENERGY_GROWN]).hold(
            "energy", Mux(self.adapts, Mux(grown[form.energy_bits :].any(), most, grown), old), form.energy_bits
        )
        energies.write(stage[ENERGY_HELD], address, energy=energy)
        trace(m, "energy", stage[ENERGY_HELD], energy)

        length = pipe.hold("length", bit_length(energy))
        rooted = wire(m, "rooted", length + (form.energy_dropped + 1))
        root = pipe.hold("root", rooted[1:])
        odd = pipe.hold("odd", ~rooted[0])
        index = pipe.hold("index", energy.shift_left(form.reciprocal_index + 1) >> length, form.reciprocal_index)
        halves = pipe.hold("scaled_halves", with_half(weighted.shift_left(fraction), rooted[1:]))
        scaled = saturated(m, "scaled", rounded_half(halves), form.mantissa_bits)
        scaled = pipe.hold("scaled", Mux(self.adapts, scaled, 0))
        reciprocal = pipe.hold("reciprocal", Rom(m, self.table).read(index)["reciprocal"] << odd)
        stepped = pipe.hold("stepped", scaled * reciprocal)
        step = saturated(m, "step", rounded(stepped, fraction - 1), form.mantissa_bits)

        used = pipe.hold("used", pipe.hold("gain_step", step) * scaled)
        left = wire(m, "gain_left", gain - rounded(used, 2 * fraction - form.gain_fraction))
        next_gain = wire(m, "next_gain", Mux(left > 0, left, 1), gain.shape())
        with m.If(self.start):
            m.d.sync += gain.eq(1 << form.gain_fraction)
            m.d.sync += address.eq(self.bank * form.taps)
        with m.Elif(row_ends):
            m.d.sync += gain.eq(next_gain)
            m.d.sync += address.eq(address + 1)
        trace(m, "step", stage[STEP_READY], step)
        trace(m, "gain", row_ends, next_gain)
        return step, root + (fraction + form.step_padding - form.coefficient_fraction)

    def _recovery(self, m: Module, stage: Signal, row_ends: Value, gain: Value) -> Value:
        """Whether this update forgets quickly. The last row's gain decides that for the next."""
        pipe = Pipeline(m, 1)
        recoveries = Store(m, self.rams, "recoveries")
        updates = recoveries.read(self.bank, self.fresh).updates
        remaining = Mux(updates > 1, updates - 1, gain > self.form.stale_gain)
        new = wire(m, "recovery", Mux(self.adapts, Mux(gain == 1, RECOVERY_UPDATES, remaining), updates))
        solved = wire(m, "solved", pipe.flag("row_ended", row_ends) & ~stage[PIVOT])
        recoveries.write(solved, self.bank, updates=new)
        trace(m, "recovery", solved, new)
        return pipe.hold("recovering", updates.any())

    def _sweep(
        self, m: Module, stage: Signal, row: Value, pivot: Value, next_pivot: Signal, row_step: Value, row_shift: Value
    ) -> None:
        """Starts after `ENERGY_HELD`, so that the first new value meets the step at `FIRST_VALUE`."""
        form = self.form
        pipe = Pipeline(m, 1)
        stages = ("fetched", "read", "multiplied", "eliminated")
        values, coefficients, deferred = (Store(m, self.rams, name) for name in ("values", "coefficients", "deferred"))
        sweeping = Signal()
        column = Signal(range(form.taps + 1), reset_less=True)
        address = Signal.like(coefficients.address, reset_less=True)
        last = Signal.like(self.value, reset_less=True)
        at_last = wire(m, "at_last", column == form.taps)
        with m.If(sweeping):
            m.d.sync += column.eq(column + 1)
            m.d.sync += address.eq(address + 1)
            m.d.sync += sweeping.eq(~at_last)
        with m.If(stage[ENERGY_HELD]):
            m.d.sync += column.eq(row + 1)
            m.d.sync += sweeping.eq(1)
        with m.If(self.start):
            m.d.sync += address.eq(self.bank * triangle(form.taps))
            m.d.sync += last.eq(0)

        old = coefficients.read(address, self.fresh).coefficient
        read_last = pipe.delay("last", at_last, stages[:2])
        old_value = pipe.hold("old_value", Mux(read_last, last, values.read(column, 0).value))
        held_pivot = Pipeline(m, stage[FIRST_READ]).hold("held_pivot", pivot)
        product = pipe.hold("product", old.shift_right(form.coefficient_dropped) * held_pivot)
        difference = old_value - rounded(product, form.coefficient_fraction - form.coefficient_dropped)

        # The last column waits in `deferred` for the sample, and then enters the pipeline here.
        replaying, replayed = self._replay(m, deferred)
        saved = deferred.word
        value = saturated(m, "value", Mux(replayed, self.target + saved.value, difference), form.value_bits)
        value = pipe.hold("new_value", value)
        old = pipe.hold("eliminated_old", Mux(replayed, saved.coefficient, pipe.hold("multiplied_old", old)))
        place = pipe.hold(
            "eliminated_address", Mux(replayed, saved.address, pipe.delay("address", address, stages[:3]))
        )
        loaded = Pipeline(m, replayed | stage[STEP_READY])
        step = loaded.hold("step", Mux(replayed, saved.step, row_step))
        shift = loaded.hold("shift", Mux(replayed, saved.shift, row_shift), deferred.shape("shift"))
        valid = pipe.delay("valid", sweeping, stages, reset=True)
        is_last = pipe.delay("last", read_last, stages[2:])
        inner = wire(m, "inner", valid & ~is_last)
        outer = wire(m, "outer", valid & is_last)

        taken, rows_done = (Signal(range(form.taps + 1), name=name) for name in ("taken", "rows_done"))
        m.d.sync += taken.eq(Mux(self.loading, taken + 1, 0))
        m.d.sync += rows_done.eq(Mux(self.start, 0, rows_done + outer))
        place_of_value = Mux(self.loading, taken, pipe.delay("column", column, stages))
        values.write(self.loading | inner, place_of_value, value=Mux(self.loading, self.value, value))
        deferred.write(outer, rows_done, value=value, coefficient=old, step=step, shift=shift, address=place)
        m.d.comb += deferred.address.eq(replaying)
        with m.If(self.loading & (taken == 0)):
            m.d.sync += next_pivot.eq(self.value)
        with m.Elif(stage[FIRST_VALUE]):
            m.d.sync += next_pivot.eq(value)
        with m.If(outer):
            m.d.sync += last.eq(value)
        m.d.sync += self.prediction.eq(-last)
        trace(m, "partial", outer, value)

        later = ("stepped", "shifted", "corrected")
        change = pipe.hold("change", step * value).shift_left(form.step_padding)
        halves = pipe.hold("change_halves", with_half(change, pipe.hold("stepped_shift", shift)))
        new = pipe.delay("old", old, later[:2]) + rounded_half(halves)
        new = pipe.hold("new_coefficient", saturated(m, "coefficient", new, form.coefficient_bits))
        inner = pipe.delay("inner", inner, later, reset=True)
        outer = pipe.delay("outer", replayed, (stages[-1], *later), reset=True)
        coefficients.write(inner | outer, pipe.delay("address", place, later), coefficient=new)
        trace(m, "coefficient", inner, new)
        trace(m, "last_coefficient", outer, new)

    def _replay(self, m: Module, deferred: Store) -> tuple[Value, Value]:
        """The row to read from `deferred`, and whether its word has just come."""
        active = Signal()
        replayed_row = Signal.like(deferred.address, reset_less=True)
        m.d.sync += [
            active.eq(self.correct | (active & (replayed_row != self.form.taps - 1))),
            replayed_row.eq(Mux(active, replayed_row + 1, Const(0))),
        ]
        return replayed_row, Pipeline(m, 1).flag("replayed", active)
