"""Choosing the best velocity at hand, and changing between sources without a jump."""

import math
from typing import NamedTuple

import numpy as np

from monitor.config.schema import Installation
from monitor.measure.comparison import STOPPED_BELOW, Findings
from monitor.measure.elementwise import (
    as_block,
    full_like,
    last,
    no,
    shaped_like,
    some,
    unknown,
    where,
)
from monitor.measure.flow import Metered
from monitor.measure.memory import Stopwatch
from monitor.measure.timeline import Times
from monitor.measure.weighing import Weights
from monitor.records.blocks import Bools, Codes, Floats
from monitor.records.quality import VelocitySource

_HANDOVER_SECONDS, _STILL_SECONDS, _DRAINING_SECONDS = 15.0, 3.0, 20.0
#: Standard uncertainties, as a share of the velocity.
_PUMP_ERROR, _NOMINAL_ERROR = 0.08, 0.15
_FLOWMETER, _LEGS = np.uint8(VelocitySource.FLOWMETER), np.uint8(VelocitySource.LEGS)
_PUMP, _NOMINAL = np.uint8(VelocitySource.PUMP), np.uint8(VelocitySource.NOMINAL)
_NONE = np.uint8(VelocitySource.NONE)


class Velocity(NamedTuple):
    value: Floats
    error: Floats
    """As a share of the value."""
    acceleration: Floats
    source: Codes


class VelocityChoice:
    def __init__(self, installation: Installation) -> None:
        self._nominal = installation.pipe.nominal_velocity or math.nan
        self._meter_error = np.float64(installation.instruments.flowmeter.accuracy)
        self._source, self._now, self._last = int(_NONE), 0.0, math.nan
        self._ramp = _Ramp(0.0, 0.0, 1.0)
        self._moving, self._full, self._at_rest = Stopwatch(), Stopwatch(), Stopwatch(-math.inf)

    def choose(
        self,
        times: Times,
        metered: Metered,
        pumped: Metered | None,
        weights: Weights,
        found: Findings[Floats],
        fresh: Bools,
    ) -> Velocity:
        value = where(fresh & (found.flowmeter_wrong > 0), math.nan, metered.velocity)
        legs = where(fresh, found.velocity, math.nan)
        legs = where(self._plainly_at_rest(times.elapsed, weights, legs), 0.0, legs)
        pump, acceleration = None, metered.acceleration
        if pumped is not None:
            # The pump knows best whether it turns, and is the better guide when the legs quarrel.
            pump = pumped.velocity
            doubted = (pump < STOPPED_BELOW) | (legs < STOPPED_BELOW) | (found.disagree > 0)
            legs = where(doubted & no(unknown(pump)), math.nan, legs)
            acceleration = where(unknown(value), pumped.acceleration, acceleration)

        source, error = full_like(value, _FLOWMETER), full_like(value, self._meter_error)
        for code, candidate, its_error in (
            (_LEGS, legs, found.velocity_error / found.velocity),
            (_PUMP, pump, _PUMP_ERROR),
            (_NOMINAL, self._nominal, _NOMINAL_ERROR),
            (_NONE, math.nan, 0.0),
        ):
            lacking = unknown(value)
            if not some(lacking):
                break
            if candidate is not None:
                value, source = where(lacking, candidate, value), where(lacking, code, source)
                error = where(lacking, its_error, error)

        if not some(source != self._source) and not self._ramp.at(self._now):
            self._now, self._last = last(times.elapsed), last(value)
            return Velocity(value, error, acceleration, source)
        blocks = as_block(times.elapsed), as_block(times.gap), as_block(value), as_block(source)
        carried = shaped_like(value, self._carried(*blocks))
        return Velocity(value * (1 + carried), np.hypot(error, carried), acceleration, source)

    def _plainly_at_rest(self, elapsed: Floats, weights: Weights, legs: Floats) -> Bools:
        """Water that weighs what still water does has no friction; and legs that grew light
        just after a stop are draining or filling."""
        still = self._moving.since(elapsed, no(weights.still)) > _STILL_SECONDS
        at_rest: Bools = still | weights.drained
        rested = self._at_rest.since(elapsed, at_rest | (legs < STOPPED_BELOW))
        light_for = self._full.since(elapsed, no(weights.all_light))
        if not some(weights.all_light):
            return at_rest
        return at_rest | (weights.all_light & (rested < light_for + _DRAINING_SECONDS))

    def _carried(self, elapsed: Floats, gap: Bools, value: Floats, source: Codes) -> Floats:
        """The share by which the last source differed, fading out after each change."""
        (changes,) = (source != np.concatenate(([self._source], source[:-1]))).nonzero()
        ramps = [self._ramp]
        for row in changes.tolist():
            before, old = (value[row - 1], source[row - 1]) if row else (self._last, self._source)
            now, ramp = elapsed[row], ramps[-1]
            excess = 0.0
            if before >= STOPPED_BELOW and value[row] >= STOPPED_BELOW and not gap[row]:
                excess = before * (1 + ramp.at(now)) / value[row] - 1
            # After a brief loss there is nothing to fade: the better source is simply back.
            back = source[row] < old
            seconds = min(now - ramp.start + 1e-3, _HANDOVER_SECONDS) if back else _HANDOVER_SECONDS
            ramps.append(_Ramp(now, excess, seconds))
        self._source, self._ramp = int(source[-1]), ramps[-1]
        self._now, self._last = last(elapsed), last(value)
        start, excesses, lengths = np.repeat(ramps, np.diff([0, *changes, len(value)]), axis=0).T
        carried: Floats = excesses * np.maximum(1 - (elapsed - start) / lengths, 0.0)
        return carried


class _Ramp(NamedTuple):
    start: float
    excess: float
    seconds: float

    def at(self, now: float) -> float:
        return self.excess * max(1 - (now - self.start) / self.seconds, 0.0)
