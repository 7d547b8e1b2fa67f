"""Readings → alarm events. Causal, timed by the samples, and the same however the stream is cut.

    ticks ─▶ conditions (drop, limits, instruments) ─┐
                                                     ├─ Change ─▶ point ─▶ AlarmEvent
    health reports ─▶ equipment ─────────────────────┘

`annunciator` is the way in. docs/architecture.md says how to add an alarm.
"""
