"""Samples to Readings: the one estimator, for the daemon and for logged traces alike."""

import math
from collections.abc import Mapping

import numpy as np

from monitor.config.schema import Installation
from monitor.errors import InputError
from monitor.measure.comparison import STEP, STOPPED_BELOW, Comparison, Findings, unpaired
from monitor.measure.deposit import DepositMargin
from monitor.measure.elementwise import no, unknown, where
from monitor.measure.flow import Flowmeter, Metered, PumpFlow
from monitor.measure.fusion import Flow, Fusion
from monitor.measure.leg import leg_models
from monitor.measure.pairing import HeldFindings, LegPair
from monitor.measure.production import Production
from monitor.measure.slurry import Slurry
from monitor.measure.timeline import Timeline, Times
from monitor.measure.velocity import VelocityChoice
from monitor.measure.verdict import Verdict
from monitor.measure.weighing import Weighing, Weights
from monitor.records.blocks import Bools, Codes, Flags, Floats, Readings, Samples
from monitor.records.columns import RESULT_UNITS
from monitor.records.quality import Quality

#: Rows at a time: enough to be worth NumPy's call, few enough to stay in the processor's cache.
_CHUNK = 16_384
_STEPPED, _DISAGREE = np.uint32(Quality.CLOCK_STEPPED), np.uint32(Quality.LEGS_DISAGREE)
_IMPLAUSIBLE = np.uint32(Quality.VELOCITY_IMPLAUSIBLE)
_LEG_RESULTS = ("j_riser", "j_downcomer", "i_riser", "i_downcomer")


class Estimator:
    """Causal, with time from the samples and no I/O. How the stream is cut makes no difference.

    Totals go on from `resume`, the last reading before a restart.
    """

    def __init__(self, installation: Installation, resume: Readings | None = None) -> None:
        if installation.legs is None:
            raise InputError("The configuration has no legs, so there is nothing to measure with.")
        pipe, pump = installation.pipe, installation.pump
        self._slurry = slurry = Slurry.of(installation.water, installation.soil)
        self._legs = legs = leg_models(installation, slurry)
        self._area = pipe.area
        self._production_factor = installation.calibration.production_factor
        self._needed = [leg.channel for leg in legs] + ["pump_power", "pump_pressure"] * bool(pump)
        self._soil = unpaired(slurry)
        self._unpaired = HeldFindings(self._soil)
        self._timeline = Timeline()
        self._weighing = Weighing(legs, slurry)
        self._flowmeter = Flowmeter(self._area)
        self._pump = PumpFlow(pump, self._area) if pump else None
        self._pair = None
        if len(legs) == 2:
            spacing = installation.legs.spacing or 0.0
            comparison = Comparison(legs[0], legs[1], slurry, spacing, pipe.nominal_velocity)
            self._pair = LegPair(comparison, slurry)
        self._choice = VelocityChoice(installation)
        self._fusion = Fusion(legs, slurry)
        self._verdict = Verdict(slurry)
        self._deposit = DepositMargin(pipe, installation.pipeline, slurry)
        self._production = Production(slurry, resume)

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def process(self, samples: Samples) -> Readings:
        """One reading for each sample."""
        rows = len(samples)
        if not rows:
            return Readings.empty(samples)
        self._production.begin(samples)
        if rows == 1:
            return self._process_row(samples)
        chunks = (slice(row, row + _CHUNK) for row in range(0, rows, _CHUNK))
        return Readings.join([self._process_block(samples.take(chunk)) for chunk in chunks])

    def _process_block(self, samples: Samples) -> Readings:
        channels = {name: samples[name] for name in (*samples.values, *self._needed)}
        results = self._estimate(self._timeline.advance(samples), channels, samples.faults)
        return Readings(samples, *results)

    def _process_row(self, sample: Samples) -> Readings:
        """The same steps on scalars, which `elementwise` explains."""
        channels = {name: sample[name][0] for name in (*sample.values, *self._needed)}
        times = self._timeline.advance_one(sample)
        values, flags, state, source = self._estimate(times, channels, sample.faults[0])
        row = np.fromiter(values.values(), float)
        columns = {name: row[n : n + 1] for n, name in enumerate(values)}
        return Readings(sample, columns, flags[None], state[None], source[None])

    def _estimate(
        self, times: Times, channels: Mapping[str, Floats], faults: Flags
    ) -> tuple[dict[str, Floats], Flags, Codes, Codes]:
        """The results, the quality, the state and the velocity's source."""
        weights = self._weighing.process(times.elapsed, channels, faults)
        metered = self._flowmeter.process(times, channels, faults)
        found, fresh = self._compare_legs(times, weights, metered)
        pumped = None
        if self._pump:
            pumped = self._pump.process(times, channels["pump_power"], channels["pump_pressure"])
        velocity = self._choice.choose(times, metered, pumped, weights, found, fresh)
        stopped = (velocity.value < STOPPED_BELOW) | weights.drained
        moving = where(stopped, math.nan, velocity.value)

        values = self._each_leg(weights, where(stopped, 0.0, velocity.value), moving)
        dps = [where(unknown(leg.weight), math.nan, leg.dp) for leg in weights.legs]
        dps[0] = where(fresh & (found.riser_blocked > 0), math.nan, dps[0])
        disagree = fresh & (found.disagree > 0)
        paired = fresh & no(disagree | unknown(dps[-1])) & (found.error > 0)
        flow = Flow(moving, velocity.error, velocity.acceleration)
        i, uncertainty = self._fusion.process(times, dps, flow, found, paired)

        flags = weights.flags | metered.flags | (faults & _STEPPED) | _DISAGREE * disagree
        flags |= _IMPLAUSIBLE * (fresh & (found.flowmeter_wrong > 0))
        soil = found.likely_settling
        i, flags, state, idle = self._verdict.judge(
            times.elapsed, flags, weights, velocity, stopped, soil, i, uncertainty
        )
        empty_with_i = i * 0
        solids_rate = where(idle, 0.0, i * moving * self._area * self._production_factor)
        values |= {
            "i": i,
            "i_uncertainty": uncertainty + empty_with_i,
            "mixture_density": self._slurry.water_density + i * self._slurry.excess_density,
            "mixture_velocity": velocity.value,
            "solids_rate": solids_rate,
            **self._production.add(times, solids_rate),
            "settling_velocity": soil + empty_with_i,
            "grain_size": found.grain_size + empty_with_i,
            "deposit_margin": self._deposit.margin(moving, i, soil, found.grain_size),
        }
        return {name: values[name] for name in RESULT_UNITS}, flags, state, velocity.source

    def _compare_legs(
        self, times: Times, weights: Weights, metered: Metered
    ) -> tuple[Findings[Floats], Bools]:
        if self._pair is None:
            found = self._unpaired.for_rows_of(times.elapsed)
        else:
            riser, downcomer = weights.legs
            found = self._pair.process(times, riser.weight, downcomer.weight, metered.velocity)
        return found, times.elapsed - found.time <= times.reach + 2 * STEP

    def _each_leg(self, weights: Weights, velocity: Floats, moving: Floats) -> dict[str, Floats]:
        """The paper's plain results: each leg by itself, with the configured soil."""
        values, soil = dict.fromkeys(_LEG_RESULTS, velocity * math.nan), self._soil
        for model, leg in zip(self._legs, weights.legs, strict=True):
            j = model.apparent(leg.dp, model.gradient(velocity))
            i = model.delivered(j + 0 * leg.weight, moving, soil.settling_velocity, soil.exponent)
            values[f"j_{model.name}"], values[f"i_{model.name}"] = j, i
        return values
