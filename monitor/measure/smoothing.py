"""Taking noise and the pump's pulsation off a leg's dp, without delaying it."""

from monitor.measure.elementwise import at_least, at_most, clip, where
from monitor.measure.memory import Signal
from monitor.measure.timeline import Times
from monitor.records.blocks import Floats

_WIDTH = 0.5
_NOISE_SECONDS = 8.0


class Smoother:
    """Extends the line through the last two half-second means to the present."""

    def __init__(self) -> None:
        self._signal, self._deviation = Signal(2 * _WIDTH), Signal(_NOISE_SECONDS)

    def process(self, times: Times, values: Floats) -> tuple[Floats, Floats]:
        """The smoothed values, and the standard error that noise leaves in them."""
        elapsed = times.elapsed
        past = self._signal.extend(times, values)
        newer, older = self._signal.halves(elapsed, _WIDTH)
        usable = (past >= 2 * _WIDTH) & (times.interval <= _WIDTH / 2)
        change = where(usable, 1.5 * newer - 0.5 * older - values, 0.0)
        known = at_most(self._deviation.extend(times, abs(change)), _NOISE_SECONDS)
        # The latest moments are left out, or a step would count as its own noise.
        noise = self._deviation.area(elapsed - at_most(known, 2 * _WIDTH))
        noise -= self._deviation.area(elapsed - known)
        noise /= at_least(known - 2 * _WIDTH, _WIDTH)
        # A change beyond the noise is the slurry's own, and goes through at once.
        return values + clip(change, -2 * noise, 2 * noise), noise
