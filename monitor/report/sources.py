"""Where a report's readings and events come from: the journal, or a trace computed afresh."""

from collections.abc import Iterator

from monitor.config.alarms import Alarms
from monitor.config.schema import Installation
from monitor.errors import InputError
from monitor.measure.alarms.annunciator import Annunciator
from monitor.measure.estimator import Estimator
from monitor.records.times import DAY_US, HOUR_US, MINUTE_US
from monitor.report.period import Period
from monitor.report.summary import Batch
from monitor.storage.reader import JournalReader
from monitor.traces.reader import TraceReader

#: Read before the period, so that its first minutes have a working level and a settled estimate;
#: and after it, to see its last interval and its last drop end.
_LEAD_IN_US, _LEAD_OUT_US = HOUR_US, 20 * MINUTE_US
#: A drop to clear water stands until the pump stops, which may be hours later.
_OLDEST_DROP_US = DAY_US


class JournalSource:
    """What the daemon showed at the time, so a flush that was shelved is no drop."""

    name = "the journal"

    def __init__(self, journal: JournalReader) -> None:
        self._journal = journal
        span = journal.span()
        if span is None:
            raise InputError("The journal has no readings yet. Run the daemon, or name a trace.")
        self.recorded = Period(span[0], span[1] + 1)

    def batches(self, period: Period) -> Iterator[Batch]:
        end_us = period.end_us + _LEAD_OUT_US
        events = self._journal.events(period.start_us - _OLDEST_DROP_US, end_us)
        for readings in self._journal.readings(period.start_us - _LEAD_IN_US, end_us):
            yield readings, events
            events = []

    def notes(self, period: Period) -> list[str]:
        uses = self._journal.configurations(period.start_us, period.end_us)
        count = len({use.provenance for use in uses})
        return [f"{count} configurations or calibrations were in use."] if count > 1 else []


class TraceSource:
    def __init__(
        self, name: str, trace: TraceReader, installation: Installation, limits: Alarms
    ) -> None:
        self.name, self._trace, self._installation, self._limits = name, trace, installation, limits
        self.recorded = Period(trace.start_us, trace.end_us)

    def batches(self, period: Period) -> Iterator[Batch]:
        estimator = Estimator(self._installation)
        annunciator = Annunciator(self._limits, self._installation.pipeline is not None)
        start_us, end_us = period.start_us - _LEAD_IN_US, period.end_us + _LEAD_OUT_US
        for samples in self._trace:
            wanted = (samples.time_us >= start_us) & (samples.time_us < end_us)
            if wanted.any():
                readings = estimator.process(samples.take(wanted))
                yield readings, annunciator.process(readings)

    def notes(self, period: Period) -> list[str]:
        """What was assumed or left out, once `batches` has been read."""
        return self._trace.summary()
