"""The slow half of the estimate: steps the comparison of the legs through a block of samples."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from monitor.measure.comparison import STEP, STOPPED_BELOW, Comparison, Findings, unpaired
from monitor.measure.elementwise import as_block, is_block, last
from monitor.measure.slurry import Slurry
from monitor.measure.timeline import Times
from monitor.records.blocks import Floats


class HeldFindings:
    """One step's findings, which stand for every row until the next step."""

    def __init__(self, found: Iterable[float]) -> None:
        self.column = np.fromiter(found, float)[:, None]
        self._scalars: Findings[Floats] = Findings(*self.column[:, 0])

    def for_rows_of(self, model: Floats) -> Findings[Floats]:
        if is_block(model):
            return Findings(*self.column.repeat(len(model), axis=1))
        return self._scalars


class LegPair:
    def __init__(self, comparison: Comparison, slurry: Slurry) -> None:
        self._comparison, self._slurry = comparison, slurry
        self._bin = -math.inf
        self._held = HeldFindings(unpaired(slurry))

    def process(
        self, times: Times, riser: Floats, downcomer: Floats, flow: Floats
    ) -> Findings[Floats]:
        """The legs are given as weights, and `flow` is the flowmeter's velocity."""
        comparison = self._comparison
        pasts = comparison.riser.extend(times, riser), comparison.downcomer.extend(times, downcomer)
        if math.floor(last(times.elapsed) / STEP) > self._bin:
            past = as_block(np.minimum(*pasts))
            starts, found = self._step(as_block(times.elapsed), past, as_block(flow))
            if found:
                table = np.concatenate((self._held.column, self._table(found)), axis=1)
                self._held = HeldFindings(table[:, -1])
                if is_block(flow):
                    return Findings(*table.repeat(np.diff([0, *starts, len(flow)]), axis=1))
        return self._held.for_rows_of(flow)

    def _step(
        self, elapsed: Floats, past: Floats, flow: Floats
    ) -> tuple[list[int], list[Findings[float]]]:
        """The rows at which a step is taken, and what each finds."""
        (rows,) = (past >= 0).nonzero()
        bins = np.concatenate(([self._bin], np.floor(elapsed[rows] / STEP)))
        self._bin = bins.item(-1)
        rows = rows[bins[1:] > bins[:-1]]
        comparison, starts, found = self._comparison, [], []
        columns = rows, elapsed[rows], past[rows], flow[rows]
        for row, now, unbroken, metered in zip(*(c.tolist() for c in columns), strict=True):
            # With a flowmeter only the soil is followed, and every other step will do.
            if not (metered >= STOPPED_BELOW and now - comparison.last_time < 1.5 * STEP):
                found.append(comparison.step(now, unbroken, metered))
                starts.append(row)
        return starts, found

    def _table(self, found: list[Findings[float]]) -> Floats:
        """One column for each step, with the grain size filled in."""
        table = np.fromiter(chain.from_iterable(found), float).reshape(len(found), -1).T
        fields = Findings(*table)
        fields.grain_size[:] = self._slurry.equivalent_size(fields.likely_settling)
        return table
