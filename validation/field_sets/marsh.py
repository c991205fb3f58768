"""Spartina alterniflora: a marsh organ in South Carolina, stands in Georgia and Louisiana, and Louisiana's soils."""

import tomllib
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

import photic
from field_sets import Score
from photic.engine.scenario import Scenario

PRESET = "spartina_alterniflora"
FOOT = 0.3048
SAMPLED = "Sample Date (mm/dd/yyyy)"


@dataclass
class Stands:
    """Stands that share a scenario, and the means that were measured in them."""

    name: str
    scenario: Scenario
    sites: pd.DataFrame  # by stand, the keys of the scenario in which they differ
    shoots: pd.DataFrame  # stand, date, mean and error, in g m-2 dry
    roots: pd.Series  # by stand

    def simulation(self, preset=PRESET, members=None, changes=None):
        """Every member at every stand, with the member as the slower axis."""
        count = len(next(iter(members.values()))) if members else 1
        keys = {key: np.tile(values.to_numpy(float), count) for key, values in self.sites.items()}
        for name, values in (members or {}).items():
            keys[f"producers.spartina.parameters.{name}"] = np.repeat(values, len(self.sites))
        keys |= {"producers.spartina.preset": preset, "output.variables": [], "time.output": "3650 d"}
        return photic.Simulation(Scenario.load(self.scenario, keys | (changes or {})))

    def model(self, preset=PRESET, members=None, step="5 d"):
        """Shoots as (member, measured mean), and the last roots as (member, stand)."""
        simulation = self.simulation(preset, members, {"time.step": step, "time.output": "5 d"})
        times, shoots = [simulation.time.timestamp()], [simulation["spartina_shoot_dry_weight"]]
        while not simulation.finished:
            if simulation.step():
                times.append(simulation.time.timestamp())
                shoots.append(simulation["spartina_shoot_dry_weight"])
        shoots = np.reshape(shoots, (len(times), -1, len(self.sites)))
        place = np.interp([each.timestamp() for each in self.shoots.date], times, np.arange(len(times)))
        before, stand = place.astype(int).clip(max=len(times) - 2), self.sites.index.get_indexer(self.shoots.stand)
        late = (place - before)[:, None]
        found = (1 - late) * shoots[before, :, stand] + late * shoots[before + 1, :, stand]
        return found.T, simulation["spartina_root_dry_weight"].reshape(-1, len(self.sites))


def _means(plots):
    return plots.groupby(["stand", "date"]).mass.agg(mean="mean", error="sem").reset_index()


def _by_elevation(folder):
    """A blind run's scenario, with site.elevation in place of an offset on the gauge."""
    raw = tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8"))
    del raw["site"]["depth"], raw["forcing"]["water_level"]["offset"]
    return Scenario(raw, folder=folder)


def organ(shared):
    folder = shared / "field/north_inlet_organ"
    pots = pd.read_csv(folder / "organ.csv")
    shoots = pd.DataFrame({"stand": pots.index, "mean": pots.AGB_total, "error": pots.AGB_total_se})
    sites = pd.DataFrame({"site.elevation": pots.elevation})
    return Stands(
        "North Inlet", _by_elevation(folder), sites, shoots.assign(date=pd.Timestamp("2010-09-15")), pd.Series()
    )


def georgia(shared):
    folder = shared / "field/georgia_spartina"
    plots, heights = (
        pd.read_csv(folder / "plots.csv", parse_dates=["date"]),
        pd.read_csv(folder / "plot_elevations.csv"),
    )
    plots = plots.assign(stand=plots["plot"].str[0], mass=plots["agm2.allom"])
    sites = heights.groupby(heights["plot"].str[0]).elevation.mean().to_frame("site.elevation")
    cores = plots[plots["bgm2.core"].notna()].groupby("stand")[["bgm2.core", "bgm2.core.stemscaled"]].mean()
    return Stands("Georgia", _by_elevation(folder), sites, _means(plots.dropna(subset="mass")), cores.mean(axis=1))


def _louisiana(shared):
    """A scenario of one station's warmth, and each CRMS site's water as tidal datums above its marsh."""
    folder = shared / "models/marsh/data"
    levels = pd.read_csv(folder / "crms_annual_water_level.csv")
    levels = levels[levels.calendar_year >= 2015].groupby(levels.Station_ID.str[:8]).mean(numeric_only=True) * FOOT
    mean, amplitude = levels["avg_flooding (ft)"], (levels["Tide_Amp (ft)"] / 2).clip(0.001)
    rest = (levels["std_deviation_avg_flooding (ft)"] ** 2 - amplitude**2 / 2).clip(0) ** 0.5
    sites = pd.DataFrame({"site.mean_sea_level": mean, "site.mean_high_water": mean + amplitude})
    warmth = {"file": "crms6304_hourly_2021.csv", "variable": "water_temp_c", "units": "degC", "timezone": "-06:00"}
    raw = {
        "format": 1,
        "time": {"start": date(2020, 1, 1), "end": date(2021, 12, 31)},
        "site": {"latitude": 29.3, "elevation": 0, "tides": "diurnal", "mean_sea_level": 0, "mean_high_water": 0.1},
        "grid": {"layers": 1},
        "sediment": {"ammonium": "5 g m-3"},
        "forcing": {"air_temperature": warmth | {"outside": "repeat"}},
        "producers": {"spartina": {"model": "marsh", "cover": 1}},
    }
    return Scenario(raw, folder=folder), sites.assign(**{"site.level_variability": rest}).dropna()


def crms(shared):
    """Plots in which the species is three quarters of the live mass or more. Their dates are put into one year."""
    scenario, sites = _louisiana(shared)
    plots = pd.read_csv(scenario.folder / "crms_aboveground_biomass.csv")
    plots = plots.assign(stand=plots["Station ID"].str[:8], mass=plots["Total Plot Aboveground Live Biomass (g/m2)"])
    own = plots["Scientific Name as Currently Recognized"].str.contains("alterniflora", na=False)
    plots = plots[own & (plots["Aboveground Live Biomass (g/m2)"] >= 0.75 * plots.mass) & plots.stand.isin(sites.index)]
    shoots = _means(plots.assign(date=pd.to_datetime(plots[SAMPLED].str[:-4] + "2021")))
    slices = pd.read_csv(scenario.folder / "crms_belowground_biomass.csv")
    slices = slices[slices["Biomass Target Flora Species"].str.contains("alterniflora", na=False)]
    cores = slices.groupby(["Station ID", SAMPLED])["Belowground Live Biomass (g/m2)"].sum()
    roots = cores.groupby(cores.index.get_level_values(0).str[:8]).mean()
    stands = shoots.stand.unique()
    return Stands("Louisiana, CRMS", scenario, sites.loc[stands], shoots, roots.reindex(stands).dropna())


def lumcon(shared):
    """Monthly means over the years. No levels were measured, so the water is the median of the CRMS stands'."""
    nearby = crms(shared)
    plots = pd.read_csv(nearby.scenario.folder / "lumcon_spartina_plots_2013_2018.csv")
    plots = plots.assign(stand=plots.region, date=pd.to_datetime("2021-" + plots["month.number"].astype(str) + "-15"))
    roots = plots.groupby("stand")["live.bg.gm2"].mean()
    sites = pd.DataFrame([nearby.sites.median()] * len(roots), roots.index)
    return Stands("Louisiana, LUMCON", nearby.scenario, sites, _means(plots.dropna(subset="mass")), roots)


def soils(shared):
    """The marsh sites that have a gauge, and the organic matter that every site gained, in g m-2 a year."""
    scenario, sites = _louisiana(shared)
    cores = pd.read_csv(shared / "models/marsh_soil/data/crms/site_accretion.csv", index_col="site")
    gained = (10 * cores.accretion_mm_yr * cores.bulk_density_g_cm3 * cores.organic_matter_percent).dropna()
    gauged = gained.index[cores.community[gained.index] != "Swamp"].intersection(sites.index)
    return Stands("Louisiana's soils", scenario, sites.loc[gauged], pd.DataFrame(), pd.Series()), gained


def organic_accumulation(stands, preset=PRESET, members=None):
    """g m-2 a year, as (member, stand)."""
    simulation = stands.simulation(preset, members, {"time.step": "10 d", "sediment.accretion": True})
    while not simulation.finished:
        simulation.step()
    years = (simulation.clock.end - simulation.clock.start) / (365.25 * 86400)
    return simulation["marsh_carbon_buried"].reshape(-1, len(stands.sites)) / 0.43 / years


def scaled(modelled, observed):
    """After the one factor that fits best. Pots grow denser than a marsh."""
    return modelled * (modelled @ observed / (modelled**2).sum(axis=-1))[..., None]


def scores(shared):
    for stands in (organ(shared), georgia(shared), crms(shared), lumcon(shared)):
        observed, noise = stands.shoots["mean"].to_numpy(), float(np.sqrt((stands.shoots.error**2).mean()))
        gauged = "site.elevation" in stands.sites
        published, field = stands.model("SPAL", step="1 h" if gauged else "1 d")[0][0], stands.model(step="1 d")[0][0]
        quantity, baseline = "Shoots", (np.full(len(observed), observed.mean()), "their own mean")
        if stands.name == "North Inlet":
            heights = stands.sites["site.elevation"]
            quantity, published, field = (
                "Shoots, after one factor",
                scaled(published, observed),
                scaled(field, observed),
            )
            baseline = np.polyval(np.polyfit(heights, observed, 2), heights), "a parabola"
        yield Score(stands.name, quantity, "g m⁻²", observed, published, field, *baseline, noise)
    stands, gained = soils(shared)
    observed = gained[stands.sites.index].to_numpy()
    published, field = (organic_accumulation(stands, each)[0] for each in ("SPAL", PRESET))
    remark = "Medians: {:.0f} measured, {:.0f} published, {:.0f} field".format(
        *map(np.median, (observed, published, field))
    )
    baseline = np.full(len(observed), observed.mean()), "their own mean"
    yield Score(
        stands.name, "Organic accumulation", "g m⁻² a year", observed, published, field, *baseline, remark=remark
    )
