"""Asks every designer for its designs, and sizes each in every architecture. It knows no unit by name."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf, isfinite

from ...model.design import DESIGNERS, Design, ladders, make_source
from ...model.design.excerpt import excerpt
from ...model.design.problem import Options
from ...model.design.signal import sample_format
from ...model.media import Data
from ...model.spec import Budget, EncoderBudget, Role, Spec
from ...model.support.errors import InputError
from ...model.support.progress import Progress, unreported
from ...model.support.schema import require_choice
from ...rtl.sizing.synthesis import TARGETS
from ...rtl.sizing.yowasp import yowasp_version
from ..throughput import FASTEST_HZ, ROUTED_TARGETS, SAMPLE, faster_forms, roles_of
from .candidate import Candidate, Limits, unbeaten

MOST_VALUES = 1 << 20
NEAR, GAIN = 1.5, 0.95
"""A ladder is followed while it misses the limits by less than this, or its last step left this share of the miss."""
MOST_LUTS_SAVED, MOST_SPEED_GAINED = 4, 16
"""From the top of a ladder to its foot, as factors."""
LUTS_IN_LANES = 24_000
"""Once so much has been built, lanes are added only to reach a throughput. Building takes time in proportion."""
LEADERS, MOST_ROUTED = 3, 8
ESTIMATE_ERROR = 1.25
"""A leader whose estimate misses a limit by less is routed too."""


@dataclass(frozen=True)
class Exploration:
    chosen: list[Candidate]
    """Within the limits, and beaten by none that is. The best rate comes first."""
    others: list[Candidate]
    left_out: Mapping[str, str]
    """Why, for each unit that has no chosen candidate."""
    excerpt: str | None
    """Which part of the data the rates are for, if not all."""


@dataclass
class _Ladder:
    name: str
    designs: Iterator[Design]
    steps: int = 0
    latest: list[Candidate] = field(default_factory=list)
    """Its last design, in each architecture that has been sized."""
    wider: list[Spec] = field(default_factory=list)
    """The rest, which have lanes. They take seconds to build."""
    earlier_miss: float = inf
    is_open: bool = True

    @property
    def rate(self) -> float:
        return self.latest[0].bits_per_symbol

    @property
    def plain_luts(self) -> int:
        return max(each.luts for each in self.latest if each.spec.lanes == 1 and not each.spec.pipelined)


def explore(
    data: Data,
    limits: Limits,
    *,
    role: str = "decoder",
    differences: bool = True,
    width: int | None = None,
    target: str | None = None,
    progress: Progress = unreported,
) -> Exploration:
    """Raises `InputError` if no unit can code the data. With a `target`, the leaders are simulated and routed."""
    if (speed := limits.symbols_per_second) is not None and not (speed > 0 and isfinite(speed)):
        raise InputError("a throughput must be a number above 0")
    if not data.numbers.size:
        raise InputError("there are no values to design for")
    if target is not None:
        require_choice("target", target, ROUTED_TARGETS)
        if router := TARGETS[target].router:
            yowasp_version(router.tool)  # so that a missing tool is reported before the search
    if width is not None:
        sample_format(make_source(data, None, False, False), Options(width=width))  # refuses one that is too narrow
    data, remark = excerpt(data, MOST_VALUES)
    search = _Search(data, limits, role, differences, progress)
    for done, unit in enumerate(DESIGNERS):
        search.task = "designing every unit", done, len(DESIGNERS)
        search.start(unit, width)
    if not search.found and limits.memory_bits is not None:
        # A designer gives nothing that is over its budget, and the nearest candidate must be named.
        search.budget = Budget()
        for unit in DESIGNERS:
            search.start(unit, width)
    if not search.found:
        reasons = "".join(f"\n  {unit}: {reason}" for unit, reason in search.refusals.items())
        raise InputError(f"no unit can code this data:{reasons}")
    search.descend()
    search.add_lanes()
    if target is not None:
        search.route_leaders(target)
    chosen = unbeaten(filter(limits.allow, search.found))
    others = sorted((each for each in search.found if each not in chosen), key=lambda each: each.costs)
    absent = [unit for unit in DESIGNERS if all(each.spec.unit != unit for each in chosen)]
    return Exploration(chosen, others, {unit: search.why_not(unit, chosen) for unit in absent}, remark)


class _Search:
    def __init__(self, data: Data, limits: Limits, role: str, differences: bool, progress: Progress) -> None:
        self.data, self.limits, self.differences, self.progress = data, limits, differences, progress
        self.roles = roles_of(role)
        self.area = replace(limits, symbols_per_second=None)
        self.task: tuple[str, int, int] = "", 0, 0
        self.found: list[Candidate] = []
        self.ladders: list[_Ladder] = []
        self.refusals: dict[str, str] = {}
        bits = limits.memory_bits
        self.budget = Budget(
            bits=bits if "decoder" in self.roles else None,
            encoder=EncoderBudget(bits=bits) if "encoder" in self.roles and bits is not None else None,
        )

    def report(self, *_: object) -> None:
        """Also given to the designers, whose own tasks would fill the screen."""
        self.progress(*self.task)

    def start(self, unit: str, width: int | None) -> None:
        """Sizes the first design of each of the unit's ladders."""
        try:
            kinds = ladders(
                unit,
                self.data,
                differences=self.differences,
                budget_bits=self.budget.bits,
                width=width,
                progress=self.report,
            )
        except InputError as error:
            self.refusals[unit] = str(error)
            return
        for kind, designs in kinds.items():
            ladder = _Ladder(f"{unit}-{kind}".rstrip("-"), designs)
            try:
                self._step(ladder)
            except InputError as error:
                self.refusals.setdefault(unit, str(error))
            if ladder.latest:
                self.ladders.append(ladder)

    def descend(self) -> None:
        """Follows the ladders that break a limit, for as long as one could still take the first place."""
        reach = replace(self.limits.eased(MOST_LUTS_SAVED, 1 / MOST_SPEED_GAINED), memory_bits=None)
        while waiting := [each for each in self.ladders if each.is_open and each.rate < self._best_rate()]:
            self.task = "fitting the limits", len(self.ladders) - len(waiting), len(self.ladders)
            ladder = min(waiting, key=lambda each: each.rate)
            ladder.is_open = False
            if speed := self.limits.symbols_per_second:
                ladder.latest = [self._settled(candidate) for candidate in ladder.latest]
                while not any(map(self.limits.allow, ladder.latest)) and self._widen(ladder, speed / FASTEST_HZ):
                    ladder.latest[-1] = self._settled(ladder.latest[-1])
            miss = min(map(self.limits.miss, ladder.latest))
            if miss > 1 and (miss < NEAR or miss < GAIN * ladder.earlier_miss) and any(map(reach.allow, ladder.latest)):
                ladder.earlier_miss = miss
                with suppress(InputError):  # it has no smaller design
                    self._step(ladder)

    def add_lanes(self) -> None:
        """Widens in turn the designs that can have lanes, but none that another such beats in both rate and LUTs."""
        turns: deque[_Ladder] = deque()
        for ladder in sorted(self.ladders, key=lambda each: each.rate):
            can_have_lanes = ladder.wider or ladder.latest[-1].spec.lanes > 1
            is_smaller = not turns or ladder.plain_luts < turns[-1].plain_luts
            if can_have_lanes and is_smaller and any(map(self.area.allow, ladder.latest)):
                turns.append(ladder)
        while turns and (built := sum(each.luts for each in self.found if each.spec.lanes > 1)) < LUTS_IN_LANES:
            self.task = "adding lanes", built, LUTS_IN_LANES
            if self._widen(ladder := turns.popleft()):
                turns.append(ladder)

    def route_leaders(self, target: str) -> None:
        for _ in range(MOST_ROUTED):
            leaders = unbeaten(filter(self._may_fit, self.found))[:LEADERS]
            if (leader := next((each for each in leaders if each.is_estimated), None)) is None:
                return
            self._update(leader, self._simulated(leader).routed(target, self.progress))

    def why_not(self, unit: str, chosen: list[Candidate]) -> str:
        its = sorted((each for each in self.found if each.spec.unit == unit), key=lambda each: each.costs)
        if not its:
            return self.refusals[unit]
        nearest = min(its, key=self.limits.miss)
        if not self.limits.allow(nearest):
            return f"its nearest, {nearest.spec.title}, {self.limits.explain(nearest)}"
        winner = next(each for each in chosen if each.beats(nearest))
        return f"{winner.spec.title} beats its best, which takes {nearest.bits_per_symbol:.3f} bits, on all counts"

    def _step(self, ladder: _Ladder) -> None:
        """Sizes its next design, in the architectures that have one lane."""
        self.report()
        if (design := next(ladder.designs, None)) is None:
            return
        if missing := set(self.roles) - set(design.spec.roles):
            raise InputError(f"its {missing.pop()} for this data exists only in the model")
        ladder.steps += 1
        name = ladder.name if ladder.steps == 1 else f"{ladder.name}-reduced{ladder.steps - 1}"
        rate = design.bits_per_symbol
        forms = list(_architectures(design.spec.replace(name=name, budget=self.budget), rate, self.roles))
        ladder.latest = [self._sized(spec, rate) for spec in forms if spec.lanes == 1]
        ladder.wider = [spec for spec in forms if spec.lanes > 1]
        ladder.is_open = True

    def _widen(self, ladder: _Ladder, least_pace: float = 0) -> bool:
        """Sizes its next architecture that can take so many symbols a clock, if there is one and the area allows."""
        last = ladder.latest[-1]
        spec = next((spec for spec in ladder.wider if _pace(spec, ladder.rate) >= least_pace), None)
        if spec is None or (last.spec.lanes > 1 and not self.area.eased(ESTIMATE_ERROR, 1).allow(last)):
            return False
        ladder.wider.remove(spec)
        ladder.latest.append(self._sized(spec, ladder.rate))
        return True

    def _sized(self, spec: Spec, rate: float) -> Candidate:
        self.report()
        self.found.append(Candidate.estimated(spec, rate, self.roles))
        return self.found[-1]

    def _best_rate(self) -> float:
        return min((each.bits_per_symbol for each in self.found if self.limits.allow(each)), default=inf)

    def _settled(self, candidate: Candidate) -> Candidate:
        """Simulated, if its clocks on this data decide whether it is within the limits."""
        wanted = self.limits.symbols_per_second or 0
        if candidate.symbols_per_second < wanted <= candidate.most_symbols_per_second and self.area.allow(candidate):
            return self._update(candidate, self._simulated(candidate))
        return candidate

    def _may_fit(self, candidate: Candidate) -> bool:
        if not candidate.is_estimated:
            return self.limits.allow(candidate)
        return self.limits.eased(ESTIMATE_ERROR, 1 / ESTIMATE_ERROR).allow(candidate)

    def _simulated(self, candidate: Candidate) -> Candidate:
        values = excerpt(self.data, SAMPLE)[0].values(candidate.spec, differences=self.differences)
        return candidate.simulated(values, self.progress)

    def _update(self, old: Candidate, new: Candidate) -> Candidate:
        self.found[self.found.index(old)] = new
        return new


def _architectures(spec: Spec, rate: float, roles: Sequence[Role]) -> Iterator[Spec]:
    """Smallest first, each with a name of its own. Lanes that would be no faster at this rate are left out."""
    with suppress(InputError):  # the spec knows whether it has one
        yield spec.replace(name=f"{spec.name}-serial", serial=True)
    yield spec
    fastest = 1.0
    for form in faster_forms(spec, roles):
        if form.lanes == 1:
            yield form.replace(name=f"{spec.name}-pipelined")
        elif _pace(form, rate) > fastest:
            fastest = _pace(form, rate)
            yield form.replace(name=f"{spec.name}-{form.lanes}x{form.coded_port_bits}")


def _pace(spec: Spec, rate: float) -> float:
    """The most symbols a clock that its ports let through."""
    return min(spec.lanes, spec.coded_port_bits / rate)
