"""Two ocean stations: production from measured chlorophyll at Bermuda, and a free population at Hawaii.

The measurements are those of the Bermuda Atlantic Time-series Study and the Hawaii Ocean Time-series.
"""

from datetime import date

import numpy as np
import pandas as pd
from common import rmse

import photic
from field_sets import Score

DEPTHS = np.arange(5, 140, 10.0)  # m, the middles of the layers down to 140 m
FIRST_SCORED, END = date(2011, 1, 1), date(2017, 1, 1)  # the stand-in for the sun ends in 2017
# P^B_opt of Behrenfeld and Falkowski (1997), in mg C per mg of chlorophyll per hour, by powers of the temperature.
OPTIMAL_RATE = (1.2956, 0.2749, 0.0617, -0.0205, 2.462e-3, -1.348e-4, 3.4132e-6, -3.27e-8)
MOLES_A_DAY_PER_WATT = 4.57e-6 * 86400


def casts(path, day, depth, quantity):
    """Each date's profile at DEPTHS, where it has four depths or more and spans nearly all of them."""
    table = pd.read_csv(path, dtype={day: str}).dropna(subset=[depth, quantity])
    profiles = {}
    for when, cast in table.groupby(pd.to_datetime(table[day])):
        values = cast.groupby(depth)[quantity].mean()
        if len(values) >= 4 and values.index.min() <= 25 and values.index.max() >= 115:
            profiles[when] = np.interp(DEPTHS, values.index, values)
    return pd.DataFrame(profiles).T


def on_days(table, days):
    """A table's columns at noon on other days."""
    noons = days + pd.Timedelta(hours=12)
    return table.reindex(table.index.union(noons)).interpolate("time", limit_direction="both").loc[noons].to_numpy()


def bermuda(shared):
    """The production that was measured from 1990 on, by date and depth, and the water and sun of those days."""
    folder = shared / "field/bats_production"
    production = casts(folder / "production.csv", "date", "depth", "pp").loc["1990" : str(END.year - 1)]
    tables = {
        "temperature": casts(folder / "bottles.csv", "Date", "Depth", "Temp"),
        "nitrate": casts(folder / "bottles.csv", "Date", "Depth", "NO3").clip(lower=0) * 1.025,
        "chlorophyll": casts(folder / "chlorophyll.csv", "Date", "Depth", "p14") / 1000,
        "par": 0.43 * pd.read_csv(folder / "standin_sun.csv", index_col=0, parse_dates=True),
    }
    water = {name: on_days(table, production.index) for name, table in tables.items()}
    return production, {**water, "latitude": 31.67, "day": production.index.day_of_year.to_numpy()}


def hawaii_by_month(shared, quantity):
    """Means by month at DEPTHS, from the depths that were sampled four times or more."""
    table = pd.read_csv(shared / f"field/hawaii_production/HOT_{quantity}.dat", sep=r"\s+")
    groups = table.groupby([(table.DOY - 1) // 30.5, (table.Depth / 10).round()])
    means = groups[["Depth", quantity]].mean()[groups.size() >= 4]
    return np.array([np.interp(DEPTHS, *means.loc[month].to_numpy().T) for month in range(12)])


def sun_heights(water, hours):
    """The sine of the sun's height so many hours from noon, as (day, hour)."""
    declination = np.radians(23.44) * np.sin(2 * np.pi * (water["day"][:, None] - 81) / 365)
    latitude = np.radians(water["latitude"])
    return np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(np.pi * hours / 12)


def behrenfeld_falkowski(water):
    """mg C m-2 d-1 from the surface's chlorophyll, temperature and light, with Morel and Berthon's euphotic depth."""
    chlorophyll, temperature = water["chlorophyll"][:, 0], water["temperature"][:, 0]
    photons = water["par"][:, 0] * MOLES_A_DAY_PER_WATT
    total = np.where(chlorophyll < 1, 38.0 * chlorophyll**0.425, 40.2 * chlorophyll**0.507)
    deep = 200.0 * total**-0.293
    euphotic_depth = np.where(deep > 102, deep, 568.2 * total**-0.746)
    rate = np.where(temperature > 28.5, 4.0, np.polynomial.polynomial.polyval(temperature, OPTIMAL_RATE))
    hours = 24 * (sun_heights(water, np.linspace(0, 12, 721)) > 0).mean(axis=1)
    return 0.66125 * rate * photons / (photons + 4.1) * euphotic_depth * chlorophyll * hours


def free_population(shared, years, preset, others=None):
    """Hawaii's scenario, with chlorophyll and production by day."""
    changes = {
        "time.end": date(2001 + years, 1, 1),
        "output.variables": ["cells_chlorophyll", "cells_carbon_production"],
        "producers.cells.preset": preset,
        **(others or {}),
    }
    return photic.run(shared / "field/hawaii_production/scenario.toml", changes=changes)


def last_year_by_month(variable):
    """As ([member,] month, depth), at DEPTHS."""
    months = variable.isel(time=slice(-366, -1), depth=slice(len(DEPTHS))).groupby("time.month").mean()
    return months.transpose(..., "month", "depth").to_numpy()


def _production_at_bermuda(shared, preset, days):
    changes = {
        "time.start": FIRST_SCORED,
        "time.end": END,
        "output.variables": ["cells_carbon_production"],
        "producers.cells.preset": preset,
    }
    result = photic.run(shared / "field/bats_production/scenario.toml", changes=changes)
    # A record is the mean of the day that ends with it.
    made = result.dataset.cells_carbon_production.sel(time=days + pd.Timedelta(days=1))
    return 10 * made.isel(depth=slice(len(DEPTHS))).sum("depth").to_numpy()


def scores(shared):
    production, water = bermuda(shared)
    totals, later = 10 * production.sum(axis=1), production.index.year >= FIRST_SCORED.year
    observed, days = totals[later].to_numpy(), production.index[later]
    published, field = (_production_at_bermuda(shared, preset, days) for preset in ("mixed", "field"))
    monthly = totals[~later].groupby(totals.index.month[~later]).mean()[days.month].to_numpy()
    formula = behrenfeld_falkowski(water)[later]
    remark = (
        f"Bias {field.mean() / observed.mean() - 1:+.1%}. Behrenfeld and Falkowski (1997): "
        f"{rmse(formula - observed):.0f}, bias {formula.mean() / observed.mean() - 1:+.1%}"
    )
    yield Score(
        "Bermuda, 2011 to 2016", "Production to 140 m", "mg C m⁻² d⁻¹", observed, published, field, monthly,
        "monthly means to 2010", fitted=False, remark=remark,
    )  # fmt: skip

    runs = [free_population(shared, 5, preset) for preset in ("mixed", "field")]
    for source, name, quantity, unit in (
        ("CHL", "cells_chlorophyll", "Chlorophyll", "mg m⁻³"),
        ("NPP", "cells_carbon_production", "Production", "mg C m⁻³ d⁻¹"),
    ):
        observed = hawaii_by_month(shared, source)
        published, field = (last_year_by_month(run.dataset[name]) for run in runs)
        factors = field.mean(axis=0) / observed.mean(axis=0)
        remark = f"By depth, {factors.min():.2f} to {factors.max():.2f} times the measured"
        if source == "CHL":
            peaks = [DEPTHS[each.mean(axis=0).argmax()] for each in (field, observed)]
            remark += "; highest at {:.0f} m, measured {:.0f} m".format(*peaks)
        yield Score(
            "Hawaii, fifth year", quantity, unit, observed.ravel(), published.ravel(), field.ravel(),
            np.full(observed.size, observed.mean()), "the mean", fitted=source == "CHL", remark=remark,
        )  # fmt: skip
