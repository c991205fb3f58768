"""The state of a freshly seeded culture, from whichever two quantities the scenario gives."""

import numpy as np

from photic.errors import InputError
from photic.kernels.equations import on_arrays
from photic.producers.crop import Crop
from photic.producers.sugar_kelp import rates
from photic.producers.sugar_kelp.settings import SEED_SIZES, SugarKelpSettings
from photic.quantities.arrays import Array, PerColumn, Records, per_column


def seed_of(kelp: Crop) -> dict[str, PerColumn]:
    """The states, by column."""
    settings, p = kelp.settings, kelp.parameters
    assert isinstance(settings, SugarKelpSettings)
    carbon, nitrogen, phosphorus = (_reserve(kelp, each) for each in ("carbon", "nitrogen", "phosphorus"))
    dry_per_structure, _ = on_arrays(rates.weights)(nitrogen, carbon, p.view(np.recarray))
    density, one_frond = _density_and_size(kelp, settings, dry_per_structure)
    fronds = density * kelp.coverage
    structure = fronds * one_frond
    return {
        "structure": structure,
        "carbon_store": carbon * structure,
        "nitrogen_store": nitrogen * structure,
        "phosphorus_store": phosphorus * structure * p["phosphorus_store"],
        "fronds": fronds,
        "recent_light": p["saturating_light"] * p["follows_light"],  # a hatchery gives ample light
        "added_length": np.maximum(0.0, 0.15 * (1 - structure / 18)) * p["length_correction"],  # eq 2.1
    }


def _density_and_size(kelp: Crop, settings: SugarKelpSettings, dry_per_structure: Array) -> tuple[PerColumn, PerColumn]:
    """Fronds per m², and the structure of each. A preset with a usual seedling fills in what is not given."""
    p, notes, density, biomass = kelp.parameters, kelp.environment.notes, settings.density, settings.seed_biomass
    given = [key for key in ("density", *SEED_SIZES, "seed_biomass") if getattr(settings, key) is not None]
    if len(given) > 2 or (len(given) < 2 and not p["seedling_length"].all()):
        raise InputError(
            f"seeding needs two quantities, but has {', '.join(given) or 'none'}",
            "Give two of: density (fronds m-2) or line_density, seed_weight, seed_area or seed_length (of one frond), "
            'and seed_biomass (g dry m-2). With preset = "field" the density is enough',
        )
    if density is not None and biomass is not None:
        return density, biomass / density / dry_per_structure
    if settings.seed_weight is not None:
        one_frond = settings.seed_weight / dry_per_structure
    elif settings.seed_area is not None:
        one_frond = _structure_with_area(settings.seed_area, p)
    else:
        length = p["seedling_length"] if settings.seed_length is None else settings.seed_length
        one_frond = _structure_with_area(_area_with_length(length, p), p)
        if settings.seed_length is None:
            notes.assume(f"{kelp.name} is seeded with a hatchery's usual seedlings, of the length seedling_length.")
    if biomass is not None:
        return biomass / (one_frond * dry_per_structure), one_frond
    if density is None:
        usual = p["usual_line_density"]
        fronds = f"{usual[0]:.3g} fronds a metre" if (usual == usual[0]).all() else "the fronds of usual_line_density"
        notes.assume(f"{kelp.name} has no line_density, and is seeded with {fronds}.")
        density = usual * (1.0 if kelp.line_per_area is None else kelp.line_per_area)
    return density, one_frond


def _area_with_length(length: PerColumn, p: Records) -> Array:
    """The inverse of `rates.frond_length`."""
    broad, exponent = length**2 / p["length_factor"], p["lengthening_exponent"] * p["lengthens_with_size"]
    return np.asarray(broad / np.maximum(1.0, broad / p["lengthening_area"]) ** (exponent / (1 + exponent)))


def _structure_with_area(area: PerColumn, p: Records) -> Array:
    """The inverse of the area that follows from `rates.thickness`."""
    thin, exponent = area * p["area_density"], p["thickening_exponent"] * p["thin_when_young"]
    return np.asarray(thin * np.maximum(1.0, thin / p["thickening_mass"]) ** (exponent / (1 - exponent)))


def _reserve(kelp: Crop, element: str) -> Array:
    key, notes = f"{element}_reserve", kelp.environment.notes
    least, given = kelp.parameters[f"minimum_{key}"], getattr(kelp.settings, key)
    if key not in kelp.settings.model_fields_set and element != "phosphorus":
        level = "its minimum" if given is None else f"{given} g per g of structure"
        notes.assume(f"{kelp.name} is seeded with its {element} reserve at {level}.")
    reserve = per_column(least if given is None else given, kelp.grid.columns)
    if element != "carbon" and (reserve > (most := kelp.parameters[f"maximum_{key}"])).any():
        cure = f"Give at most maximum_{key}, {most.min():g}"
        raise InputError(f"{reserve.max():g} is more than the frond can store", cure, key=key)
    if (reserve < least).any():  # eq 2.6 counts on the minimum being there
        notes.assume(f"The {element} reserve of {kelp.name}'s seed is raised to its minimum.")
    return np.asarray(np.maximum(reserve, least))
