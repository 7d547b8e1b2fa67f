"""What the alarms tell the journal, the display and the PLC."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal


class Alarm(StrEnum):
    """Every alarm. The order gives the PLC's alarm bits: add at the end."""

    CONCENTRATION_DROP = "concentration_drop"
    CONCENTRATION_LOW = "concentration_low"
    CONCENTRATION_HIGH = "concentration_high"
    PLUGGING_RISK = "plugging_risk"
    INSTRUMENT_FAULT = "instrument_fault"
    STORAGE_FAULT = "storage_fault"
    DATABASE_FAULT = "database_fault"


class AlarmState(StrEnum):
    """The states of ISA-18.2."""

    NORMAL = "normal"
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    RETURNED = "returned"
    SHELVED = "shelved"
    SUPPRESSED = "suppressed"


#: The condition holds, and the operator has not put it aside.
STANDING_STATES = (AlarmState.UNACKNOWLEDGED, AlarmState.ACKNOWLEDGED)

Transition = Literal["raised", "cleared", "acknowledged", "shelved", "unshelved"]
Priority = Literal["high", "medium", "low"]


@dataclass(frozen=True, slots=True)
class AlarmEvent:
    time_us: int
    alarm: Alarm
    state: Transition
    detail: str = ""


@dataclass(frozen=True, slots=True)
class AlarmStatus:
    """One alarm as the operator sees it now."""

    alarm: Alarm
    state: AlarmState
    active: bool
    """Whether the condition holds, shelved or not."""
    priority: Priority
    title: str
    detail: str
    """What happened."""
    advice: str
    """What to check."""
    since_us: int | None
    shelved_until_us: int | None
