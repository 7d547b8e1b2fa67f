"""The last word on a reading: what the pipe is doing, and whether i can be believed."""

import math
from typing import NamedTuple

import numpy as np

from monitor.measure.elementwise import at_least, clip, no, some, unknown, where
from monitor.measure.memory import Stopwatch
from monitor.measure.slurry import Slurry
from monitor.measure.velocity import Velocity
from monitor.measure.weighing import Weights
from monitor.records.blocks import Bools, Codes, Flags, Floats
from monitor.records.quality import PumpState, Quality, VelocitySource

#: Clear water is an i within twice its uncertainty of zero, between these bounds, for so long.
_WATER_BOUNDS, _WATER_SECONDS = (0.005, 0.015), 5.0
#: An i this far below zero, and beyond three times its uncertainty, is no noise.
_BELOW_WATER = 0.02
#: Below this many times the settling velocity, the riser holds back most of what enters it.
_LIFTING = 1.5

#: What an idle pipe does to sound instruments.
_EXCUSED_AT_REST = np.uint32(
    Quality.LEGS_DISAGREE
    | Quality.DENSITY_LOW
    | Quality.DENSITY_HIGH
    | Quality.RISER_SATURATED
    | Quality.RISER_FROZEN
    | Quality.RISER_SWAPPED
    | Quality.DOWNCOMER_SATURATED
    | Quality.DOWNCOMER_FROZEN
    | Quality.DOWNCOMER_SWAPPED
    | Quality.VELOCITY_FROZEN
)
#: A flowmeter can't read an empty pipe.
_EXCUSED_WHEN_DRAINED = np.uint32(
    Quality.VELOCITY_MISSING | Quality.VELOCITY_IMPLAUSIBLE | Quality.VELOCITY_SATURATED
)
_VELOCITY_FAULTS = _EXCUSED_WHEN_DRAINED | np.uint32(Quality.VELOCITY_FROZEN)
_NOMINAL, _ASSUMED = np.uint8(VelocitySource.NOMINAL), np.uint32(Quality.VELOCITY_ASSUMED)
_WATER, _DREDGING = np.uint8(PumpState.WATER), np.uint8(PumpState.DREDGING)


class Judged(NamedTuple):
    i: Floats
    flags: Flags
    state: Codes
    idle: Bools
    """Stopped, drained or on clear water: nothing is produced."""


class Verdict:
    def __init__(self, slurry: Slurry) -> None:
        self._packed = slurry.packed_concentration
        self._solids = Stopwatch(last=-np.inf)

    def judge(
        self,
        elapsed: Floats,
        flags: Flags,
        weights: Weights,
        velocity: Velocity,
        stopped: Bools,
        settling_velocity: Floats,
        i: Floats,
        uncertainty: Floats,
    ) -> Judged:
        flags = flags | _ASSUMED * (velocity.source == _NOMINAL)
        slow = velocity.value < _LIFTING * settling_velocity
        low, high = i < -at_least(3 * uncertainty, _BELOW_WATER), i > self._packed
        if some(slow | low | high):
            flags |= np.uint32(Quality.TOO_SLOW) * (slow & no(stopped))
            flags |= np.uint32(Quality.DENSITY_LOW) * (low & no(slow))
            flags |= np.uint32(Quality.DENSITY_HIGH) * high
            i = where(low | high | (velocity.value < settling_velocity), math.nan, i)

        faintest = clip(2 * uncertainty, *_WATER_BOUNDS)
        water = self._solids.since(elapsed, i > faintest) > _WATER_SECONDS
        state, empty = where(water, _WATER, _DREDGING), unknown(i)
        if not some(empty):
            return Judged(i, flags, state, water)

        state = where(empty, np.uint8(PumpState.UNKNOWN), state)
        state = where(stopped, np.uint8(PumpState.STOPPED), state)
        unexplained = unknown(velocity.value) & (flags & _VELOCITY_FAULTS == 0)
        flags |= np.uint32(Quality.VELOCITY_MISSING) * unexplained
        at_rest = flags & ~_EXCUSED_AT_REST | np.uint32(Quality.PUMP_STOPPED)
        flags = where(stopped, at_rest, flags)
        emptied = flags & ~_EXCUSED_WHEN_DRAINED | np.uint32(Quality.PIPE_DRAINED)
        flags = where(weights.drained | (stopped & weights.light), emptied, flags)
        return Judged(i, flags, state, stopped | (water & no(empty)))
