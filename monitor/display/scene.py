"""What the page must know to draw this dredge's scales, meter and sketch."""

from monitor.config.display import Display
from monitor.display.documents import Document
from monitor.display.plant import Scene
from monitor.measure.slurry import Slurry


def scene_document(scene: Scene, config: Display) -> Document:
    installation = scene.installation
    slurry = Slurry.of(installation.water, installation.soil)
    legs = installation.legs
    return {
        "dredge": scene.dredge,
        "mode": scene.mode,
        "timezone": scene.shifts.timezone,
        "units": config.units,
        "basis": config.basis,
        "pipe_area": installation.pipe.area,
        "nominal_velocity": installation.pipe.nominal_velocity,
        "water_density": slurry.water_density,
        "solids_density": slurry.solids_density,
        "porosity": slurry.porosity,
        "production_factor": installation.calibration.production_factor,
        "legs": [name for name in ("riser", "downcomer") if legs and getattr(legs, name)],
    }
