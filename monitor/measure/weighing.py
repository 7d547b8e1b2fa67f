"""What the legs' weights say before the velocity is known: which of them can be believed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from monitor.measure.elementwise import full_like, greater_known, no, some, unknown, where
from monitor.measure.leg import LegModel
from monitor.measure.memory import Stopwatch
from monitor.measure.screening import ChannelFlags, Screen, Screened
from monitor.measure.slurry import Slurry
from monitor.records.blocks import Bools, Flags, Floats
from monitor.records.quality import Quality

#: No dredge pumps outside these velocities, which bound what friction can add to a weight.
_SLOWEST, _FASTEST = 2.0, 8.0
#: Inertia and heave may lighten a leg by this share, for this many seconds.
_JOLT, _JOLT_SECONDS = 0.1, 10.0
_SWAPPED_AFTER = 3.0
#: A leg that holds less than this share of water's weight is empty.
_EMPTY = 0.2
#: Concentrations: what surely is slurry, and how far two sound legs can differ unaligned.
_SLURRY, _UNALIGNED = 0.04, 0.12
#: Slurry, unlike water, never holds even a coarse transmitter steady for this many seconds.
_LONGEST_STEADY = 30.0
_LOW, _HIGH = np.uint32(Quality.DENSITY_LOW), np.uint32(Quality.DENSITY_HIGH)


class Weighed(NamedTuple):
    dp: Floats
    """NaN unless the transmitter is sound."""
    weight: Floats
    """NaN unless, besides, a pipe full of slurry could weigh so much."""


class Weights(NamedTuple):
    legs: Sequence[Weighed]
    flags: Flags
    light: Bools
    """Some leg weighs less than water."""
    all_light: Bools
    drained: Bools
    """Every leg that answers is empty."""
    still: Bools
    """Every leg that answers weighs what still, clear water does."""


class _Scale:
    """The limits and the memory of one leg."""

    def __init__(self, model: LegModel, slurry: Slurry) -> None:
        self.model = model
        water, solids = slurry.water_density, slurry.solids_density
        self.flags = ChannelFlags.of(model.name.upper())
        self.swapped = np.uint32(Quality[f"{model.name.upper()}_SWAPPED"])
        possible = model.dp(-0.5 * water), model.dp(1.5 * solids)
        self.screen = Screen(self.flags, possible, model.span)
        friction = model.direction * model.gradient(_FASTEST)
        self.lightest = water * (1 + min(friction, 0)) - 4 * model.accuracy
        packed = water + slurry.packed_concentration * slurry.excess_density
        self.heaviest = packed * (1 + max(friction, 0))
        self.moving, self.heavy_enough = Stopwatch(), Stopwatch()


class Weighing:
    def __init__(self, models: Sequence[LegModel], slurry: Slurry) -> None:
        self._scales = [_Scale(model, slurry) for model in models]
        self._water = slurry.water_density
        self._excess = slurry.excess_density
        self._any_change = Stopwatch(-np.inf)
        self._still = min(
            min(3 * model.accuracy, self._water * model.gradient(_SLOWEST)) for model in models
        )

    def process(self, elapsed: Floats, channels: Mapping[str, Floats], faults: Flags) -> Weights:
        screened = [
            scale.screen.apply(elapsed, channels[scale.model.channel], faults)
            for scale in self._scales
        ]
        flags, dps, weights = self._drop_steady(elapsed, screened)
        light = full_like(elapsed, np.False_)
        legs = []
        for n, (scale, dp, weight) in enumerate(zip(self._scales, dps, weights, strict=True)):
            below, high = weight < scale.lightest, weight > scale.heaviest
            low_for = scale.heavy_enough.since(elapsed, weight >= scale.lightest)
            if some(below | high):
                low = weight < scale.lightest - _JOLT * self._water
                low |= below & (low_for > _JOLT_SECONDS)
                swapped = low & (low_for > _SWAPPED_AFTER) & self._mirrors(n, dp, weights)
                flags = flags | _LOW * low | _HIGH * high | scale.swapped * swapped
                light |= low
                weight = where(low | high, np.nan, weight)
            legs.append(Weighed(dp, weight))
        drained = greater_known(weights[0], weights[-1]) < _EMPTY * self._water
        first, second = legs[0].weight, legs[-1].weight
        furthest = greater_known(abs(first - self._water), abs(second - self._water))
        still = furthest < self._still
        all_light = light & unknown(furthest)
        return Weights(legs, flags, light, all_light, drained, still)

    def _drop_steady(
        self, elapsed: Floats, screened: Sequence[Screened]
    ) -> tuple[Flags, list[Floats], list[Floats]]:
        """The flags so far, and each leg's dp and weight."""
        flags = screened[0].flags | screened[-1].flags
        dps = [leg.values for leg in screened]
        weights = [scale.model.weight(dp) for scale, dp in zip(self._scales, dps, strict=True)]
        heavier = greater_known(weights[0], weights[-1])
        no_solids = no(heavier > self._water + _SLURRY * self._excess)
        # A source that has never moved may be a test signal: flag it, but keep its values.
        moved = self._any_change.since(elapsed, screened[0].changed | screened[-1].changed) < np.inf
        for n, (scale, leg) in enumerate(zip(self._scales, screened, strict=True)):
            frozen = scale.moving.since(elapsed, leg.changed | no_solids) > _LONGEST_STEADY
            if some(frozen):
                flags = flags | scale.flags.frozen * (frozen & (leg.flags == 0))
                dps[n] = where(frozen & moved, np.nan, leg.values)
                weights[n] = scale.model.weight(dps[n])
        return flags, dps, weights

    def _mirrors(self, n: int, dp: Floats, weights: Sequence[Floats]) -> Bools:
        """Whether leg `n` would make sense with its taps the other way round. Air would not."""
        scale, mirrored = self._scales[n], self._scales[n].model.weight(-dp)
        other = weights[n - 1]
        contradicted = other >= self._scales[n - 1].lightest
        contradicted &= abs(mirrored - other) > _UNALIGNED * self._excess
        possible: Bools = (mirrored >= scale.lightest) & (mirrored <= scale.heaviest)
        return possible & no(contradicted)
