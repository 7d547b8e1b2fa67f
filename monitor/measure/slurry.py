"""The configured water, soil and pipe wall, as the numbers that the equations take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from monitor.config.installation import Pipe, Soil, Water
from monitor.hydraulics import settling
from monitor.hydraulics.friction import darcy_factor
from monitor.hydraulics.water import water_density, water_viscosity
from monitor.records.blocks import Floats

_SIZES = np.geomspace(1e-6, 1.0, 601)


@dataclass(frozen=True, eq=False)
class Slurry:
    water_density: float
    viscosity: float
    solids_density: float
    porosity: float
    settling_velocity: float
    grain_size: float
    """Of the one grain that settles as the whole soil does."""
    hindered: bool
    _velocities: Floats
    """The settling velocity at each of `_SIZES`."""

    @classmethod
    def of(cls, water: Water, soil: Soil) -> Self:
        density, viscosity = _water_properties(water)

        def fall(sizes: Floats) -> Floats:
            law = settling.sphere_settling_velocity
            if soil.grain_shape == "natural":
                law = settling.natural_settling_velocity
            return law(sizes, relative_density=soil.density / density, viscosity=viscosity)

        velocities = fall(_SIZES)
        sizes = _grain_sizes(soil)
        velocity = float(fall(sizes).mean()) if len(sizes) else soil.settling_velocity or 0.0
        return cls(
            water_density=density,
            viscosity=viscosity,
            solids_density=soil.density,
            porosity=soil.porosity,
            settling_velocity=velocity,
            grain_size=soil.grain_size or float(np.interp(velocity, velocities, _SIZES)),
            hindered=soil.hindered_settling,
            _velocities=velocities,
        )

    @cached_property
    def excess_density(self) -> float:
        """ρ_s − ρ_w: what a concentration of 1 would add to the water's density."""
        return self.solids_density - self.water_density

    @cached_property
    def relative_density(self) -> float:
        return self.solids_density / self.water_density

    @property
    def packed_concentration(self) -> float:
        """The most that a pipe can hold. A dredge in loose mud may still strike sand."""
        return max(1 - self.porosity, 0.5)

    def equivalent_size(self, settling_velocity: Floats) -> Floats:
        """The size of a grain of this soil that settles so fast."""
        return np.interp(settling_velocity, self._velocities, _SIZES)

    def exponent(self, settling_velocity: Floats) -> Floats:
        """Richardson and Zaki's n for such grains; 1, which is no hindrance, if that is off."""
        if not self.hindered:
            return np.ones_like(settling_velocity)
        size = self.equivalent_size(settling_velocity)
        return settling.hindrance_exponent(np.abs(settling_velocity) * size / self.viscosity)


def pipe_friction(pipe: Pipe, velocity: float, viscosity: float) -> float:
    """The pipe's Darcy factor in clear water."""
    if pipe.friction_factor is not None:
        return pipe.friction_factor
    return darcy_factor(
        velocity, diameter=pipe.diameter, roughness=pipe.roughness or 0.0, viscosity=viscosity
    )


def _water_properties(water: Water) -> tuple[float, float]:
    if water.temperature is None:
        assert water.density and water.viscosity, "the schema asks for both"
        return water.density, water.viscosity
    state = water.temperature, water.salinity or 0.0
    return water_density(*state), water.viscosity or water_viscosity(*state)


def _grain_sizes(soil: Soil) -> Floats:
    if soil.grading is None:
        return np.array([soil.grain_size] if soil.grain_size else [])
    sieves = sorted(soil.grading, key=lambda sieve: sieve.size)
    return settling.equal_volume_classes(
        [sieve.size for sieve in sieves], [sieve.passing for sieve in sieves]
    )
