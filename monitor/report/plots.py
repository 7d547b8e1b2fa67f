"""The report's plots, as one piece of SVG."""

import io
from typing import Any
from zoneinfo import ZoneInfo

import matplotlib
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from monitor.records.blocks import Floats, Ints
from monitor.records.quality import PumpState
from monitor.records.times import DAY_US
from monitor.report.outline import Band
from monitor.report.summary import Summary
from monitor.report.wording import Wording

_INK, _RANGE, _DROP, _RULE = "#16384f", "#b9cbd8", "#c2410c", "#d9dee2"
#: Each differs in lightness too, for printers with no colour.
STATE_COLOURS = {
    PumpState.DREDGING: _INK,
    PumpState.WATER: "#8fc1e3",
    PumpState.STOPPED: "#737b82",
    PumpState.UNKNOWN: "#f7e7c3",
}
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.edgecolor": "#737b82",
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
}


def plots_svg(summary: Summary, words: Wording) -> str:
    with matplotlib.rc_context(_STYLE):
        text = io.StringIO()
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        draw(summary, words).savefig(text, format="svg", metadata=metadata)
    svg = text.getvalue()
    return svg[svg.index("<svg") :]


def draw(summary: Summary, words: Wording) -> Figure:
    buckets, units = summary.buckets, words.units
    figure = Figure(figsize=(7.4, 4.3), layout="constrained")
    *panels, strip = figure.subplots(4, sharex=True, height_ratios=[10, 5, 6, 1])
    edges = _days(buckets.edges_us)
    quantities = (
        ("i", f"Concentration, % {words.basis}", 100 * words.bulking),
        ("mixture_velocity", f"Velocity, {units.velocity.name}", 1 / units.velocity.size),
        (
            "solids_rate",
            f"Production, {units.volume.name}/h of {words.basis}",
            3600 * words.bulking / units.volume.size,
        ),
    )
    for axes, (name, title, scale) in zip(panels, quantities, strict=True):
        axes.set_title(title)
        _draw_band(axes, edges, buckets.bands[name], scale)

    drops = _days(np.array([drop.raised_us for drop in summary.drops], np.int64))
    top = panels[0].get_xaxis_transform()
    panels[0].plot(drops, np.full(len(drops), 0.97), "v", color=_DROP, markersize=4, transform=top)
    for state, colour in STATE_COLOURS.items():
        strip.stairs(buckets.state == state, edges, fill=True, color=colour, linewidth=0)
    strip.set(yticks=[], ylim=(0, 1), xlim=edges[[0, -1]])
    strip.spines["left"].set_visible(False)

    _label_time(strip, words.zone)
    return figure


def _label_time(axes: Axes, zone: ZoneInfo) -> None:
    ticks = dates.AutoDateLocator(zone, minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
    # For ticks a year, a month, a day, an hour, a minute and a second apart; then for the first
    # tick of the next larger unit.
    usual = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
    first = ["%Y", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
    labels = dates.ConciseDateFormatter(  # type: ignore[no-untyped-call]
        ticks, zone, formats=usual, zero_formats=first, show_offset=False
    )
    axes.xaxis.set(major_locator=ticks, major_formatter=labels)


def _draw_band(axes: Axes, edges: Floats, band: Band, scale: float) -> None:
    """In steps, so that a lone bucket between two gaps still shows."""
    days = edges.repeat(2)[1:-1]
    least, mean, most = (scale * column.repeat(2) for column in (band.least, band.mean, band.most))
    axes.fill_between(days, least, most, color=_RANGE, linewidth=0)
    axes.plot(days, mean, color=_INK, linewidth=0.7)
    highest = np.fmax.reduce(most, initial=1)
    axes.set_ylim(-0.02 * highest, 1.12 * highest)
    axes.grid(color=_RULE, linewidth=0.5)
    axes.tick_params(length=0)


def _days(time_us: Ints) -> Floats:
    """Matplotlib's time: days since 1970."""
    return time_us / DAY_US
