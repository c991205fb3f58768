"""Blade length on the fourteen Rhode Island lines of Venolia et al. (2020), leaving out one of four sites at a time.

Three fits were tried, in this order, and only the first was laid down before any skill had been seen. The others
were chosen from results at all four sites, which flatters their skill on those left out.

1. Nitrogen's half saturation and the three parameters of growth by size.
2. Also the photoperiod's amplitude and the seed's weight, since the first grew too slowly in autumn and began too long.
3. The first with no photoperiod, since the second put its amplitude at 0 and could not settle six keys.

Their RMSE on sites left out is 21.2, 20.1 and 19.2 cm, and a straight line's 16.9. The third is the preset
`rhode_island`; its `large_frond_growth` ended at the lower bound, so its blades all but stop near 1 m.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import output_folder, rmse, shared_folder
from matplotlib.figure import Figure

import photic
from photic.quantities.constants import PAR_SHARE_OF_SHORTWAVE

TARGET = 20.0  # cm
SPELLINGS = {
    "Rome Pt.": "Rome Point",
    "RomePoint": "Rome Point",
    "Moonstone Sled": "Sled",
    "Moonstone Dredge": "Dredge",
}
SECOND_SEASON = pd.Timestamp("2018-10-01")
# Blades are about ten times as long as wide at all the sites, and fill three quarters of that rectangle.
SHAPE = {"length_factor": 13, "maximum_length": 2}
FOUR_KEYS = {
    "parameters.nitrogen_half_saturation": {"loguniform": [0.001, 0.1]},
    "parameters.small_frond_growth": [0.02, 0.4],
    "parameters.large_frond_growth": [0.005, 0.1],
    "parameters.critical_area": {"loguniform": [0.001, 0.1]},
}
SIX_KEYS = {
    **FOUR_KEYS,
    "parameters.small_frond_growth": [0.02, 1.5],  # a weaker photoperiod factor needs faster rates
    "parameters.large_frond_growth": [0.005, 0.3],
    "parameters.photoperiod_amplitude": [0, 0.85],
    "seed_weight": {"loguniform": [0.0005, 0.1]},
}
FITS = {  # what is fitted, and what is set
    1: (FOUR_KEYS, SHAPE),
    2: (SIX_KEYS, SHAPE),
    3: (FOUR_KEYS, {**SHAPE, "photoperiod_amplitude": 0, "photoperiod_minimum": 1}),
}


def tidy(table, site, date):
    table = table.assign(
        site=table[site].str.strip().replace(SPELLINGS), time=pd.to_datetime(table[date], format="mixed")
    )
    return table.assign(season=1 + (table.time > SECOND_SEASON))


def read_blades(data):
    """One blade a row. The authors model neither Fox Island, which had no logger, nor Wickford's second line."""
    blades = pd.concat(pd.read_csv(data / f"Year{season}kelpdata.csv") for season in (1, 2))
    blades = tidy(blades[blades.Notes.isna()], "SiteOG", "SamplingDate")
    blades = blades[(blades.site != "Fox Island") & ((blades.site != "Wickford") | (blades.Line == 1))]
    return blades.assign(
        name=blades.site + ", season " + blades.season.astype(str) + ", line " + blades.Line.astype(str),
        planted=pd.to_datetime(blades.OutplantingDate, format="mixed"),
    )[["name", "site", "season", "planted", "time", "Length"]]


def read_water(data):
    """Temperature and nutrients. What was not detected is put at half of the least that was."""
    first = pd.read_csv(data / "WaterSampleAnalysis2Y1.csv")
    first = first.assign(nitrate=first.NitrateNitrite_uM.clip(0), ammonium=first.Ammonia_uM.clip(0))
    second = pd.read_csv(data / "WaterSamplesY2.csv")
    for nutrient, column in (("nitrate", second["NO3NO2_µM"]), ("ammonium", second["NH4_µM"])):
        second[nutrient] = column.where(column > 0, column[column > 0].min() / 2)
    first["reported_nitrate"], second["reported_nitrate"] = first.nitrate, second["NO3NO2_µM"]
    logged = tidy(pd.read_csv(data / "daily_temperature.csv"), "site", "date")
    # Rome Point's logger ends early, and Wickford is in the same bay.
    later = logged[(logged.site == "Wickford") & (logged.time > logged.time[logged.site == "Rome Point"].max())]
    water = pd.concat([tidy(pd.concat([first, second]), "Site", "Date"), logged, later.assign(site="Rome Point")])
    return water.groupby(["site", "season", "time"])[["temp_C", "nitrate", "reported_nitrate", "ammonium"]].mean()


def write_scenario(data, blades, folder, fitted):
    """A map whose sites are the lines, each with its own dates and water."""
    water, lines = read_water(data), []
    for (name, site, season, planted), own in blades.groupby(["name", "site", "season", "planted"]):
        file = folder / f"{site} {season}.csv"
        water.loc[site, season].to_csv(file)
        span = {"start": planted.date(), "end": own.time.max().date()}
        lines.append({"name": name, "time": span, "sources": {"water": {"file": str(file)}}})
    sky = pd.read_csv(data / "NOAASurfaceIrradiance.csv")
    par = PAR_SHARE_OF_SHORTWAVE * (sky.dswrf - sky.uswrf).clip(0)
    pd.DataFrame({"time": pd.to_datetime(sky.DateTime.str.strip("'")), "par": par}).to_csv(folder / "light.csv")
    blades.drop(columns=["planted", "season"]).to_csv(folder / "blades.csv", index=False)
    return {
        "format": 1,
        "title": "Fourteen lines of sugar kelp in Rhode Island",
        "time": {"start": blades.planted.min().date(), "end": blades.time.max().date(), "step": "3 h"},
        "site": {"latitude": 41.5, "longitude": -71.45, "depth": "3 m"},
        "grid": {"kind": "map", "sites": lines, "layers": 3},
        "sources": {"water": {"file": str(file), "outside": "hold", "max_gap": "120 d"}},
        "forcing": {
            "temperature": {"source": "water", "variable": "temp_C", "units": "degC"},
            "nitrate": {"source": "water", "variable": "nitrate", "units": "µM"},
            "ammonium": {"source": "water", "variable": "ammonium", "units": "µM"},
            "par": {"file": str(folder / "light.csv"), "variable": "par", "units": "W m-2", "timezone": "UTC"},
            "current_speed": "0.1 m s-1",  # not measured
            "extinction": "0.46 m-1",
        },
        "producers": {
            "kelp": {"model": "sugar_kelp", "preset": "broch2013", "depth": 1, "density": 1, "seed_weight": "0.05 g"}
        },
        "observations": {
            "file": str(folder / "blades.csv"),
            "site": "name",
            "outputs": {"kelp_frond_length": {"variable": "Length", "units": "cm"}},
        },
        "calibrate": {
            "leave_out": "site",
            "vary": {f"producers.kelp.{name}": bounds for name, bounds in fitted.items()},
        },
    }


def published(scenario, preset, means):
    """Lengths with nothing fitted: on the forcing above, and on nitrate as reported with the authors' law of length."""
    changes = {"producers.kelp.preset": preset}
    ours = photic.run(scenario, changes={**changes, "producers.kelp.parameters": SHAPE}).tables["comparison"]
    plain = photic.run(
        scenario, changes={**changes, "forcing.nitrate.variable": "reported_nitrate", "forcing.ammonium": 0}
    )
    weights = plain.dataset["kelp_dry_weight"].swap_dims(site="site_name")
    theirs = [(weights.sel(site_name=name, time=time).item() / 0.00387) ** (1 / 1.469) for name, time in means.index]
    return 100 * ours.set_index(["site", "time"]).modelled.reindex(means.index), np.array(theirs)


def straight_line(means, training):
    return np.polyval(np.polyfit(means.days[training], means.Length[training], 1), means.days)


def draw(means):
    figure = Figure(figsize=(13, 9), layout="constrained")
    panels = figure.subplots(4, 4, sharex=True, sharey=True).ravel()
    for axes, (name, line) in zip(panels, means.groupby("name"), strict=False):
        axes.plot(line.days, line.Length, "ko", label="Measured")
        axes.plot(line.days, line.left_out, ".-", label="Fitted to the other sites")
        axes.plot(line.days, line.broch2013, ".--", label="broch2013")
        axes.plot(line.days, line.line, ":", color="grey", label="Straight line, likewise")
        axes.set_title(name, fontsize=10)
    for axes in panels[-2:]:
        axes.set_axis_off()
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
    figure.supxlabel("Days since planting")
    figure.supylabel("Mean blade length (cm)")
    figure.savefig(output_folder() / "rhode_island.png", dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--fit", type=int, choices=FITS, default=3)
    fitted, fixed = FITS[parser.parse_args().fit]
    data = shared_folder() / "models/sugar_kelp/data/rhode_island"
    blades = read_blades(data)
    blades["days"] = (blades.time - blades.planted).dt.days
    means = blades.groupby(["name", "time"]).agg({"site": "first", "days": "first", "Length": "mean"})
    print(f"RMSE in cm of {len(means)} mean lengths on {blades['name'].nunique()} lines")
    with tempfile.TemporaryDirectory() as folder:
        scenario = write_scenario(data, blades, Path(folder), fitted)
        for preset in ("broch2012", "broch2013"):
            means[preset], theirs = published(scenario, preset, means)
            print(
                f"Published, {preset}: {rmse(theirs - means.Length):.1f} on nitrate alone with length from weight; "
                f"{rmse(means[preset] - means.Length):.1f} with ammonium, non-detects and blade shape"
            )
        shipped = photic.run(scenario, changes={"producers.kelp.preset": "rhode_island", "time.step": "1 h"})
        error = 100 * shipped.summary["observations"]["kelp_frond_length"]["rmse"]
        print(f"The preset rhode_island, which is fit 3, at hourly steps: {error:.1f} on all sites")
        result = photic.calibrate(
            scenario, output_folder() / "rhode_island", changes={"producers.kelp.parameters": fixed}
        )
    compared = result.tables["comparison"].set_index(["site", "time"]).reindex(means.index)
    means["fitted"], means["left_out"] = 100 * compared.modelled, 100 * compared.left_out
    sites = [means.site == site for site in means.site.unique()]
    means["line"] = np.select(sites, [straight_line(means, ~held) for held in sites])
    errors = means[["broch2012", "broch2013", "line", "fitted", "left_out"]].sub(means.Length, axis=0)
    whole_line = rmse(straight_line(means, means.days >= 0) - means.Length)
    print(f"Straight line on days at sea: {whole_line:.1f} on all sites, {rmse(errors.line):.1f} on those left out")
    print(
        f"Calibrated: {rmse(errors.fitted):.1f} on all sites, {rmse(errors.left_out):.1f} on those left out "
        f"(target {TARGET:g})"
    )
    print(errors.groupby(means.site).agg(rmse).round(1).to_string())
    for key, each in result.summary["calibration"]["fitted"].items():
        by_fold = ", ".join(f"{value:.3g}" for value in each["by_fold"])
        print(f"{key.rpartition('.')[2]} = {each['value']:.4g} {each['unit']} (without each site: {by_fold})")
    print(*result.summary["warnings"], sep="\n")
    draw(means)
    return rmse(errors.left_out) <= TARGET


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
