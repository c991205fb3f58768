"""Will a marsh keep up with the sea?"""

from datetime import date
from typing import Any, ClassVar

import numpy as np

import photic
from photic import InputError
from photic.app import units
from photic.app.answers import Answer, Fact, Range, Ranges, chance_in_words, verdict
from photic.app.charts import Chart, Trace
from photic.app.fields import YEARS, Field
from photic.app.questions import question
from photic.app.questions.question import Keys, Measurable, Question, Section, need
from photic.app.units import System, Units

_FIRST, _LAST, _PLACED = "first_year", "last_year", "placed_in"
_THICKNESS, _PLACEMENT = "sediment.placement.0.thickness", "sediment.placement.0.date"
_RISE, _ACCELERATION = "site.sea_level_rise", "site.sea_level_acceleration"
_TIDES = (("semidiurnal", "Two a day"), ("diurnal", "One a day"))
_LONGEST = 150  # years
_CLOCK = {"time.step": "730.5 h", "time.output": "365.25 d"}  # months, and a record each year


class Marsh(Question):
    """Smooth cordgrass, building soil under a rising sea."""

    name, model, producer = "marsh", "marsh", "grass"
    topic, subject = "Marsh future", "A marsh's future"
    asks = "Will this marsh keep up with the sea?"
    main_needs = (
        need("suspended_sediment", "Sediment in the water", Units("g m-3"), "The mean in the creek that floods it."),
        need("air_temperature", "Air temperature", units.TEMPERATURE, "The year's mean will do."),
        need("water_level", "Water levels from a gauge", units.LENGTH, optional=True),
    )
    measurables = (
        Measurable("shoot_dry_weight", "Dry weight of live shoots", units.QUADRAT_WEIGHT),
        Measurable("root_dry_weight", "Dry weight of live roots", units.QUADRAT_WEIGHT),
    )
    recorded = ("{}_*_dry_weight", "surface_elevation", "water_level")
    unforeseen = "It takes the sea's rise as you gave it, and foresees no hurricane, dieback or erosion of the edge."
    sample = "date,suspended sediment (mg/L)\n2025-03-04,24\n2025-04-08,17"
    averaged = ("water_level",)
    of_the_site: ClassVar = {
        _RISE: "the sea's rise",
        "sediment.subsidence": "the land's sinking",
        "site.tides": "tides",
    }
    presumed: ClassVar = {"outside": "repeat"}
    blamed: ClassVar = {"time.start": _FIRST, "time.end": _LAST, "sediment.placement": _PLACED}

    def form(self) -> tuple[Section, ...]:
        datum = "Give all three heights above one datum, such as NAVD88."
        plan = (
            Field(_RISE, "The sea rises by", units.RISE, slider=(0, 30)),
            Field(_LAST, "Look ahead to", kind="year", within=YEARS, slider=(2030, 2150)),
            Field(_THICKNESS, "Add a layer of sediment", units.SHORT_LENGTH, optional=True, slider=(0, 60)),
            Field(_PLACED, "Add it in", kind="year", within=YEARS, optional=True, slider=(2030, 2150)),
        )
        site = (
            Field("site.elevation", "Height of the marsh", units.LENGTH, datum),
            Field("site.mean_sea_level", "Mean sea level", units.LENGTH, optional=True),
            Field("site.mean_high_water", "Mean high water", units.LENGTH, "Empty, if you add a gauge's record.", True),
            Field("site.tides", "High tides", kind="choice", optional=True, choices=_TIDES),
            Field("sediment.subsidence", "The land sinks by", units.RISE, "Unless that is in the rise.", True),
            Field(_ACCELERATION, "The rise speeds up by", Units("mm yr-2", "in yr-2"), optional=True),
            Field(_FIRST, "Year of those heights", kind="year", within=YEARS),
            question.LATITUDE,
        )
        return Section("Your plan", plan), Section("Your marsh", site)

    def to_scenario(self, keys: Keys) -> None:
        first, last, placed = int(keys.pop(_FIRST)), int(keys.pop(_LAST)), keys.pop(_PLACED, None)
        if not first < last <= first + _LONGEST:
            raise InputError(f"Give a year from {first + 1} to {first + _LONGEST}", key=_LAST)
        month = 9 if keys["site.latitude"] >= 0 else 3  # when the shoots are at their peak
        keys |= {"time.start": date(first, month, 1), "time.end": date(last, month, 1), **_CLOCK}
        keys["sediment.accretion"] = True
        for key in () if "site.mean_high_water" in keys else ("site.mean_sea_level", "site.tides"):
            keys.pop(key, None)  # a gauge's record gives these too
        if _THICKNESS not in keys or not self.amount(keys, _THICKNESS):
            keys.pop(_THICKNESS, None)
        elif placed is None or not first < placed <= last:
            raise InputError(f"Give a year from {first + 1} to {last}", key=_PLACED)
        else:
            keys[_PLACEMENT] = date(int(placed), 2, 1)

    def from_scenario(self, keys: Keys) -> None:
        for part in ("date", "thickness"):
            if f"sediment.placement.{part}" in keys:
                keys[f"sediment.placement.0.{part}"] = keys.pop(f"sediment.placement.{part}")
        for field, key in ((_FIRST, "time.start"), (_LAST, "time.end"), (_PLACED, _PLACEMENT)):
            if key in keys:
                keys[field] = int(str(keys.pop(key))[:4])
        keys.setdefault(_PLACED, keys.get(_FIRST, YEARS[0]) + 15)
        keys.setdefault(_THICKNESS, "0 cm")
        for key in (*_CLOCK, "sediment.accretion"):
            keys.pop(key, None)

    def answer(self, result: photic.Result, keys: Keys, name: str, system: System) -> Answer:
        ranges, first, last = Ranges(result, system), keys["time.start"].year, keys["time.end"].year
        surface, sea = Ranges(result, "metric").over_time("surface_elevation", units.LENGTH), self._sea(result, keys)
        low, middle, high = (each - sea for each in (surface.low, surface.middle, surface.high))
        in_short = units.SHORT_LENGTH.shown(1.0, "m", system)
        height = Range(low[-1], middle[-1], high[-1], "m").times(in_short, units.SHORT_LENGTH.usual(system))
        is_living = ranges.members("marsh", "plants_left") > 0  # neither drowned nor too dry
        is_lost = ~is_living & (ranges.members("marsh", "drowned") != 0)  # which is NaN if it never had plants
        is_fast_enough = ranges.members("marsh", "fastest_rise") >= self._rise(keys, last - first)
        lasts, keeps_up = float(np.mean(is_living)), float(np.mean(is_fast_enough & ~is_lost))
        today = units.typed(middle[0] * in_short, 2).replace("-", "−")
        sentence = f"It starts from a height of {today} {height.unit}."
        if keeps_up < 0.35 and lasts > 0.5 and middle[-1] < middle[0]:
            sentence += " It falls behind the sea, but its height buys time."
        if "mean.water_level" in keys and "site.mean_high_water" not in keys:
            mean = units.rounded(units.LENGTH.shown(sea[0], "m", system))
            sentence += f" Mean sea level ({mean} {units.LENGTH.usual(system)}) and the tides are your gauge's."
        lead = f"In {last}, its height above mean sea level will be about"
        answer = Answer(lead, height, None, sentence, verdict=verdict(keeps_up))
        answer.main_facts = [
            Fact(f"Chance of a living marsh in {last}", chance_in_words(lasts)),
            Fact("Chance that it can keep pace for good", chance_in_words(keeps_up)),
            Fact.of("Fastest rise that it can keep up with", ranges.of("marsh", "fastest_rise", units.RISE)),
        ]
        answer.facts = [
            Fact.of(f"Years as a marsh, of {last - first}", ranges.of("marsh", "years_as_marsh")._replace(unit="")),
            Fact.of("It builds soil at", ranges.of("marsh", "accretion", units.RISE)),
            Fact.of("Carbon buried", ranges.of("marsh", "carbon_buried", Units("kg m-2", "lb ft-2"))),
        ]
        if _THICKNESS in keys:
            gained = ranges.of("marsh", "placement_years")._replace(unit="")
            answer.facts.append(Fact.of("Years that the layer adds", gained))
        return answer

    def _rise(self, keys: Keys, years: Any) -> Any:
        """In mm a year, so many years on."""
        return self.amount(keys, _RISE) + (self.amount(keys, _ACCELERATION) * years if _ACCELERATION in keys else 0.0)

    def _sea(self, result: photic.Result, keys: Keys) -> Any:
        """The mean level in m at each record. The result's own, from a gauge, catches the tide as it happens to be."""
        times = result.dataset["time"].values
        years = (times - times[0]) / np.timedelta64(1, "D") / 365.25
        first = keys["mean.water_level"] if "mean.water_level" in keys else result.dataset["water_level"].values.flat[0]
        return first + 1e-3 * self._rise(keys, years / 2) * years

    def charts(self, result: photic.Result, keys: Keys, name: str, system: System) -> dict[str, Chart]:
        times, sea = result.dataset["time"].values, units.LENGTH.shown(self._sea(result, keys), "m", system)
        traces = [Ranges(result, system).over_time("surface_elevation", units.LENGTH)]
        if "site.mean_high_water" in keys:
            tide = self.amount(keys, "site.mean_high_water") - self.amount(keys, "site.mean_sea_level")
            traces.append(Trace("tide", "Mean high water", times, sea + units.LENGTH.shown(tide, "m", system)))
        traces.append(Trace("sea", "Mean sea level", times, sea))
        height = Chart("Height of the marsh", units.LENGTH.usual(system), traces, from_zero=False)
        return {"height": height} | super().charts(result, keys, name, system)
