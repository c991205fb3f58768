"""The groups of a meadow: their parameters from every source, checked and packed for the equations."""

from collections.abc import Iterable, Mapping

import numpy as np

from photic.errors import InputError, suggestion, under_key
from photic.producers.seagrass.parameters import (
    CURVE_FIELDS,
    GROUP_FIELDS,
    LEAVES_ONLY_MODEL,
    NOT_IN_AED,
    PARAMETERS,
    SPECTRAL_MODELS,
)
from photic.producers.seagrass.readers.setup import Setup
from photic.producers.seagrass.responses import fit_temperature_curve
from photic.producers.seagrass.settings import SeagrassSettings
from photic.quantities.arrays import Array, PerColumn, Records
from photic.quantities.notes import Notes

_TEMPERATURE_CURVE = ("growth_theta", "standard_temperature", "optimum_temperature", "maximum_temperature")
_GROUP = np.dtype((np.record, [(name, np.float64) for name in GROUP_FIELDS]))
_LEAST_HALF_SHADE = 1.0  # mmol m-2; the manual's 0.1 would black out a leaf


def pack_groups(settings: SeagrassSettings, shared: Mapping[str, PerColumn], setup: Setup, notes: Notes) -> Records:
    """Records by (column, group), in one row if no value differs by column.

    A group's own table overrides the producer's `shared` values, which override AED's files.
    """
    for name in settings.groups:
        if name not in setup.groups:
            raise InputError("AED's files choose no such group", suggestion(name, setup.groups), key=f"groups.{name}")
    given = {}
    for name, from_files in setup.groups.items():
        with under_key(f"groups.{name}.parameters"):
            its_own = PARAMETERS.read(settings.groups[name].parameters, notes) if name in settings.groups else {}
        given[name] = {**from_files, **shared, **its_own}
    packed = [PARAMETERS.pack({**setup.defaults, **values}) for values in given.values()]
    groups = np.zeros((max(map(len, packed)), len(packed)), _GROUP)
    for index, (name, records) in enumerate(zip(given, packed, strict=True)):
        group = groups[:, index]
        for parameter in PARAMETERS:
            group[parameter.name] = records[parameter.name]
        try:
            _derive(group, notes)
        except InputError as error:
            error.cause = f"in the group {name}, {error.cause}"
            error.key = f"groups.{name}.parameters" if name in settings.groups else "parameters"
            raise
    _list_unused(groups, given, notes)
    if setup.database is not None:
        stated = {
            *NOT_IN_AED,
            *setup.defaults,
            *(name for values in given.values() for name in values),
            *_unused(groups),
        }
        absent = [f"{_published(each.name)} = {each.default:g}" for each in PARAMETERS if each.name not in stated]
        notes.assume(f"These are not in AED's files and keep Photic's defaults: {', '.join(absent)}.")
    return groups


def _published(name: str) -> str:
    return (*PARAMETERS[name].aliases, name)[0]


def _refuse(wrong: Array, cause: str, cure: str) -> None:
    if np.any(wrong):
        raise InputError(cause, cure)


def _derive(group: Records, notes: Notes) -> None:
    """Check one group's values against each other, and fill in those that follow from them."""
    spectral, leaves_only = np.isin(group["light_model"], SPECTRAL_MODELS), group["light_model"] == LEAVES_ONLY_MODEL
    group["spectral"] = spectral
    group["in_fruit"] = group["fruiting"] * group["bears_fruit"] * ~leaves_only
    for name in ("root_share", "translocation_rate"):
        group[name] *= ~leaves_only
    if (placeholder := (group["epiphyte_half_shade"] < _LEAST_HALF_SHADE) & (group["epiphytes"] == 1)).any():
        default = PARAMETERS["K_epi"].default
        notes.warn(
            f"K_epi = {group['epiphyte_half_shade'][placeholder][0]:g} is a placeholder that would black out the "
            f"leaves, so {default:g} is used. Give the load that halves their light, in mmol C per m2 of leaf."
        )
        group["epiphyte_half_shade"][placeholder] = default
    _refuse(spectral & (group["specific_leaf_area"] * group["blade_sine"] == 0),
            "k_omega or sine_blade is 0, so the spectral model's leaves capture no light",
            "Give both a value, or set light_model = 1")  # fmt: skip
    inhibited = np.isin(group["light_curve"], (2, 6, 7)) & ~leaves_only
    _refuse(~spectral & (np.where(inhibited, group["saturating_light"], group["half_saturation_light"]) == 0),
            "the P-I curve's light scale is 0", "Give I_K, or I_S for the curves 2, 6 and 7")  # fmt: skip
    _refuse((group["in_fruit"] == 1) & (group["fruit_growth_day"] == group["fruit_release_day"]),
            "fruit is released on the day that it starts to grow", "Make t_start_r later than t_start_g")  # fmt: skip
    _check_salinity(group)
    _fit_temperature(group)


def _check_salinity(group: Records) -> None:
    method, stress, optimum = group["salinity_method"], group["salinity_stress"], group["optimum_salinity"]
    _refuse(np.isin(method, (-1, -2, -3)) & (stress > 1), "S_bep is above 1, so salt stress would speed growth",
            "Give an S_bep of 1 or less, or a positive sal_method to raise respiration")  # fmt: skip
    _refuse(np.isin(method, (1, 2, 3)) & (stress < 1), "S_bep is below 1, so salt stress would ease respiration",
            "Give an S_bep of 1 or more, or a negative sal_method to slow growth")  # fmt: skip
    _refuse(np.isin(abs(method), (1, 4)) & (group["maximum_salinity"] <= optimum), "S_maxsp is not above S_opt",
            "Raise the one or lower the other")  # fmt: skip
    _refuse(np.isin(abs(method), (2, 3)) & (optimum == 0), "S_opt is 0", "Give the optimum salinity")


def _fit_temperature(group: Records) -> None:
    used = group["temperature_method"] == 1
    given = np.stack([group[name][used] for name in _TEMPERATURE_CURVE], axis=1)
    distinct, which = np.unique(given, axis=0, return_inverse=True)
    curves = np.array([_temperature_curve(*row) for row in distinct.tolist()]).reshape(-1, len(CURVE_FIELDS))
    # Without the curve, θ = 1 and limits out of reach make the factor 1.
    group["curve_theta"], group["curve_peak"], group["curve_start"], group["curve_end"] = 1.0, 1.0, np.inf, np.inf
    for name, values in zip(CURVE_FIELDS, curves.T, strict=True):
        group[name][used] = values[which.ravel()]


def _temperature_curve(theta: float, standard: float, optimum: float, maximum: float) -> tuple[float, ...]:
    if theta <= 1:
        raise InputError(f"theta_growth is {theta:g}", "Give a value above 1, or set temp_method = 0")
    if max(standard, optimum, maximum) < 0:  # AED's way to give the coefficients themselves
        k, a, b, start, end = -standard, -optimum, -maximum, -np.inf, np.inf
        temperatures = np.arange(-5, 50.05, 0.1)
    elif standard < optimum < maximum:
        (k, a, b), start, end = fit_temperature_curve(theta, standard, optimum, maximum), standard, maximum
        temperatures = np.array([optimum])
    else:
        cause = f"T_std, T_opt and T_max are {standard:g}, {optimum:g} and {maximum:g} degC"
        raise InputError(cause, "Give them in rising order")
    with np.errstate(over="ignore"):
        peak = np.max(theta ** (temperatures - 20) - theta ** (k * (temperatures - a)) + b)
    return theta, k, a, b, start, end, float(peak)


def _named(*starts: str) -> Iterable[str]:
    return [each.name for each in PARAMETERS if each.name.startswith(starts)]


def _unused(groups: Records) -> set[str]:
    """The parameters that the switches leave without effect in every group."""
    spectral, night = groups["spectral"] == 1, groups["night_respiration"] == 1
    par_model = ("light_curve", "half_saturation_light", "saturating_light", "light_layer", "self_shading", "leaf_loss")
    used_where = (
        ((*par_model, "daylight_hours"), ~spectral),
        (("heat_threshold",), groups["heat_mortality"] > 0),
        (("cold_threshold",), groups["cold_mortality"] > 0),
        (("compensation_light", "night_respiration"), spectral),
        (("root_respiration",), spectral & night),
        (_TEMPERATURE_CURVE, groups["temperature_method"] == 1),
        (("salinity_stress", "optimum_salinity", "maximum_salinity"), groups["salinity_method"] != 0),
        (_named("fruit_", "initial_fruit"), groups["in_fruit"] == 1),
        (_named("epiphyte_", "initial_epiphytes"), groups["epiphytes"] == 1),
        (("shoot_exponent", "shoot_intercept"), groups["shoot_power_law"] == 1),
    )  # fmt: skip
    return {name for names, used in used_where if not used.any() for name in names}


def _list_unused(groups: Records, given: Mapping[str, Mapping[str, PerColumn]], notes: Notes) -> None:
    idle = _unused(groups) & {name for values in given.values() for name in values}
    if listed := [_published(each.name) for each in PARAMETERS if each.name in idle]:
        notes.assume(f"With the light model and switches as they are, these have no effect: {', '.join(listed)}.")
