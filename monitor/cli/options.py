"""Options and argument types that several commands share."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import click

from monitor.config.section import Quantity, parse_moment
from monitor.config.units import DURATION
from monitor.errors import InputError
from monitor.records.times import to_time_us

# People write the year 1 or 9999 for no limit, where calendar arithmetic overflows.
_EARLIEST_US, _LATEST_US = (to_time_us(datetime(year, 1, 1, tzinfo=UTC)) for year in (1000, 9000))


class Parsed(click.ParamType[object]):
    """An argument read by a function that raises ValueError with the reason."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name, self._parse = name, parse

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> object:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


def moment_us(moment: datetime | None, zone: str) -> int | None:
    """The instant that a `--from` or `--to` names. One without an offset is in `zone`."""
    if moment is None:
        return None
    time_us = to_time_us(moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone)))
    return min(max(time_us, _EARLIEST_US), _LATEST_US)


def period_us(
    start: datetime | None, end: datetime | None, zone: str
) -> tuple[int | None, int | None]:
    """`--from` and `--to` as instants: the first is included, the second is not."""
    start_us, end_us = moment_us(start, zone), moment_us(end, zone)
    if start_us is not None and end_us is not None and start_us >= end_us:
        raise InputError("--from must be earlier than --to.")
    return start_us, end_us


PATH = click.Path(path_type=Path)
SECONDS = Parsed("duration", Quantity(DURATION, "1 ms").parse)
MOMENT = Parsed("time", parse_moment)

config_option = click.option(
    "--config", "-c", "config_path", type=PATH, required=True, help="The configuration file."
)
for_option = click.option(
    "--for", "duration", type=SECONDS, help="Stop after this long, such as 30s or 12h."
)
from_option = click.option(
    "--from", "start", type=MOMENT, help="First time to include, such as 2026-03-14T06:00Z."
)
to_option = click.option("--to", "end", type=MOMENT, help="First time to leave out.")
