"""A point's registers as a value in SI, or the reason why they hold none."""

import math
from typing import Final

from monitor.config import units
from monitor.config.channels import Order, Point
from monitor.field.faults import Kind, ReadError
from monitor.field.numbers import ORDERS, sentinel_patterns, unpack
from monitor.records import loops

# Far beyond any dredge, in SI. The estimator judges what lies within.
_LARGEST: Final = {units.PRESSURE: 2e7, units.VELOCITY: 100.0, units.FLOW: 200.0, units.POWER: 2e8}
_LARGEST_CURRENT = 100.0
_SMALLEST_NUMBER = 1e-20
_SUSPICION_SAMPLES = 20


class Decoder:
    def __init__(self, point: Point, dimension: units.Dimension) -> None:
        self._point = point
        self._sentinels = sentinel_patterns(point.type, point.order, point.sentinels)
        self._gain = point.scale * point.unit_factor
        self._bias = point.offset * point.unit_factor
        self._largest = _LARGEST_CURRENT if point.range else _LARGEST[dimension]
        self._is_float = point.type.startswith("float")
        self._suspected: list[Order] = []
        self._suspicion = 0

    def decode(self, data: bytes, status: bytes | None = None) -> float:
        point = self._point
        if point.status and status and (bits := int.from_bytes(status) & point.status.mask):
            raised = ", ".join(str(bit) for bit in range(16) if bits >> bit & 1)
            raise ReadError(
                Kind.DEVICE_FAULT,
                f"status register {point.status.address} reports a fault (bit {raised}); "
                "see the device's own diagnostics",
            )
        number = unpack(data, point.type, point.order)
        if data in self._sentinels or not math.isfinite(number):
            shown = number if not math.isfinite(number) else f"0x{data.hex().upper()}"
            cure = "check its sensor" + (", or set sentinels" if math.isfinite(number) else "")
            raise ReadError(Kind.NO_READING, f"it sends {shown}, which means no reading; {cure}")
        if not self._is_plausible(number):
            self._suspected = self._sensible_orders(data)
            self._suspicion = _SUSPICION_SAMPLES
            raise self._implausible(data)
        if self._suspicion:
            # In the wrong order a noisy value now and then looks like a fair one by chance.
            self._suspected = [o for o in self._sensible_orders(data) if o in self._suspected]
            self._suspicion = self._suspicion - 1 if self._suspected else 0
            if self._suspicion:
                raise self._implausible(data)
        value = number * self._gain + self._bias
        return _loop_value(value, *point.range) if point.range else value

    def _is_plausible(self, number: float) -> bool:
        return not 0 < abs(number) < _SMALLEST_NUMBER and (
            abs(number * self._gain + self._bias) <= self._largest
        )

    def _sensible_orders(self, data: bytes) -> list[Order]:
        """The other orders in which this float would be a value worth measuring."""
        return [
            order
            for order in ORDERS
            if self._is_float
            and order != self._point.order
            and 1e-7 < abs(unpack(data, self._point.type, order) * self._gain) / self._largest < 1
        ]

    def _implausible(self, data: bytes) -> ReadError:
        point = self._point

        def shown(order: Order) -> str:
            return (
                f"{unpack(data, point.type, order) * point.scale + point.offset:.4g} {point.unit}"
            )

        hints = [f"order: {order} would give {shown(order)}" for order in self._suspected]
        cause = (
            f"{' and '.join(hints)}, or the address may be off by one"
            if hints
            else "check order, type, scale and unit, and whether the address is off by one"
        )
        return ReadError(Kind.IMPLAUSIBLE, f"{shown(point.order)} is implausible; {cause}")


def _loop_value(milliamps: float, at_4_ma: float, at_20_ma: float) -> float:
    if not loops.is_out_of_range(milliamps):
        return loops.scaled(milliamps, at_4_ma, at_20_ma)
    if loops.has_failed(milliamps):
        raise ReadError(
            Kind.LOOP_FAILURE,
            f"{milliamps:.4g} mA signals a failure; check the loop's wires and the transmitter",
        )
    raise ReadError(
        Kind.SATURATED, f"{milliamps:.4g} mA is beyond the transmitter's range; widen the range"
    )
