"""The velocity by instruments other than the legs: a flowmeter, or the pump."""

import math
from array import array
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from monitor.config.installation import Pump
from monitor.measure.elementwise import at_least, clip, full_like, interpolate, unknown, where
from monitor.measure.memory import Signal
from monitor.measure.screening import ChannelFlags, Screen
from monitor.measure.timeline import Times
from monitor.records.blocks import Flags, Floats

_POSSIBLE = (-10.0, 20.0)  # m/s
#: The acceleration is the change between two means of this many seconds.
_WIDTH = 1.2
#: Typical of a dredge: the flow's acceleration in m/s², and a flowmeter's noise in m/s.
_SURGE, _NOISE = 0.008, 0.02
#: A pump that raises less than this, in Pa, is not turning.
_IDLE_PRESSURE = 5e3
_NO_FLAGS, _ZERO, _UNKNOWN = np.uint32(0), np.float64(0), np.float64(math.nan)


class Metered(NamedTuple):
    velocity: Floats
    acceleration: Floats
    """Zero where it is unknown."""
    flags: Flags


class _Slope:
    """The acceleration, from a noisy velocity."""

    def __init__(self) -> None:
        self._signal = Signal(2 * _WIDTH)

    def process(self, times: Times, velocity: Floats) -> Floats:
        past = self._signal.extend(times, velocity)
        newer, older = self._signal.halves(times.elapsed, _WIDTH)
        slope = (newer - older) / _WIDTH
        # A slope that noise could have made is mostly not believed.
        signal = slope * slope + _SURGE**2
        slope *= signal / (signal + 2 * _NOISE**2 / _WIDTH**3 * times.interval)
        return where(past >= 2 * _WIDTH, clip(slope, -1.0, 1.0), 0.0)


class Flowmeter:
    def __init__(self, area: float) -> None:
        self._area = area
        self._screen = Screen(ChannelFlags.of("VELOCITY"), _POSSIBLE)
        self._slope = _Slope()

    def process(self, times: Times, channels: Mapping[str, Floats], faults: Flags) -> Metered:
        velocity = channels.get("velocity")
        if "flow" in channels:
            by_flow = channels["flow"] / self._area
            velocity = by_flow if velocity is None else where(unknown(velocity), by_flow, velocity)
        if velocity is None:
            nothing = _UNKNOWN, _ZERO, _NO_FLAGS
            return Metered(*[full_like(faults, value) for value in nothing])
        screened = self._screen.apply(times.elapsed, velocity, faults)
        return Metered(screened.values, self._slope.process(times, screened.values), screened.flags)


class PumpFlow:
    """Kawano's proposal: Q = η P / Δp, where η depends on Q."""

    def __init__(self, pump: Pump, area: float) -> None:
        points = sorted((point.flow, point.efficiency) for point in pump.efficiency_curve or ())
        flows, efficiencies = np.array(points or [(0.0, pump.efficiency or 1.0)]).T
        # Q / η rises with Q, so a fine table of it can be read backwards.
        velocities = np.linspace(0, _POSSIBLE[1], 2001)
        table = velocities * area
        self._power_per_pressure = array("d", table / np.interp(table, flows, efficiencies))
        self._velocities = array("d", velocities)
        self._slope = _Slope()

    def process(self, times: Times, power: Floats, pressure: Floats) -> Metered:
        ratio = power / at_least(pressure, _IDLE_PRESSURE)
        velocity = interpolate(ratio, self._power_per_pressure, self._velocities)
        velocity = where(ratio > self._power_per_pressure[-1], math.nan, velocity)
        # Power with no pressure is a failed gauge, not a pump at rest.
        idle = where(velocity < 1.0, 0.0, math.nan)
        velocity = where(pressure < _IDLE_PRESSURE, idle, velocity)
        return Metered(velocity, self._slope.process(times, velocity), full_like(power, _NO_FLAGS))
