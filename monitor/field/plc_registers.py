"""The registers that the ship's PLC reads. The map is public: add at the end, never move."""

import math
import struct
from collections.abc import Sequence
from enum import IntEnum
from typing import Final

from monitor.records.alarms import STANDING_STATES, Alarm, AlarmState, AlarmStatus
from monitor.records.blocks import Readings

#: Each value's column, the factor to its float, and the further factor to its whole number.
_VALUES: Final = (
    ("i", 100, 100),  # %, and 0.01 %
    ("mixture_density", 1, 1),  # kg/m3
    ("mixture_velocity", 1, 1000),  # m/s, and mm/s
    ("solids_rate", 3600, 1),  # m3/h
)
_LAYOUT: Final = struct.Struct(">6HI4h4f")
_UNKNOWN: Final = -0x8000
_ALL_FLAGS: Final = 0xFFFF_FFFF
_ALARM_BITS: Final = {alarm: 1 << bit for bit, alarm in enumerate(Alarm)}

REGISTER_COUNT: Final = _LAYOUT.size // 2


class Validity(IntEnum):
    """Zero is the worst, because it is what a PLC holds before it has read anything."""

    STALE = 0
    GOOD = 1
    FLAGGED = 2
    UNKNOWN = 3


def plc_registers(
    readings: Readings | None, statuses: Sequence[AlarmStatus], heartbeat: int
) -> list[int]:
    """The registers for the last of `readings`; None when there is no fresh reading."""
    if readings is None:
        validity, quality, state = Validity.STALE, _ALL_FLAGS, 0
        values = [math.nan] * len(_VALUES)
    else:
        quality, state = int(readings.quality[-1]), int(readings.state[-1])
        values = [float(readings[name][-1]) * factor for name, factor, _ in _VALUES]
        values = [value if abs(value) < 1e30 else math.nan for value in values]
        flagged = Validity.FLAGGED if quality else Validity.GOOD
        validity = Validity.UNKNOWN if math.isnan(values[0]) else flagged
    shown = sum(_ALARM_BITS[s.alarm] for s in statuses if s.state in STANDING_STATES)
    new = sum(_ALARM_BITS[s.alarm] for s in statuses if s.state is AlarmState.UNACKNOWLEDGED)
    whole = [_whole(value * scale) for value, (_, _, scale) in zip(values, _VALUES, strict=True)]
    packed = _LAYOUT.pack(
        heartbeat % 0x10000, validity, bool(new), shown, new, state, quality, *whole, *values
    )
    return list(struct.unpack(f">{REGISTER_COUNT}H", packed))


def _whole(value: float) -> int:
    return round(value) if abs(value) < 0x7FFF else _UNKNOWN
