"""How deep can seagrass live?"""

from datetime import timedelta
from typing import ClassVar

import numpy as np

import photic
from photic import InputError
from photic.app import units
from photic.app.answers import Answer, Fact, Ranges, chance_in_words
from photic.app.charts import Chart, Mark, Trace
from photic.app.fields import Field
from photic.app.questions import question
from photic.app.questions.question import Keys, Measurable, Question, Section
from photic.app.units import System

_TARGET, _CLEARER, _WARMER = "producer.target_depth", "clearer", "warmer"
_SECCHI_SCALE, _EXTINCTION_SCALE = "forcing.secchi_depth.scale", "forcing.extinction.scale"
_WARMING = "forcing.temperature.offset"
_SHORTEST, _LONGEST = timedelta(364), timedelta(10 * 366)
_CLOCK = {"time.step": "1 d", "time.output": "7 d"}
_DEPTHS_DRAWN = 80


class Seagrass(Question):
    """One column finds the depth at which a sparse stand just holds its own."""

    name, model, producer = "seagrass", "seagrass", "meadow"
    topic, subject = "Seagrass depth", "Seagrass depth limit"
    asks = "How deep can seagrass live here?"
    main_needs = (question.CLARITY, question.TEMPERATURE, question.SUNLIGHT)
    measurables = (
        Measurable("depth_limit", "Depth of the meadow's deep edge", units.LENGTH),
        Measurable("shoot_dry_weight", "Dry weight of shoots", units.QUADRAT_WEIGHT),
        Measurable("shoot_density", "Number of shoots", units.PER_AREA),
        Measurable("canopy_height", "Canopy height", units.SHORT_LENGTH),
    )
    recorded = ("{}_shoot_*", "{}_canopy_*", "{}_depth_*")
    unforeseen = "It knows nothing of waves, grazing, disease or the bed."
    sample = "date,Secchi depth (m),water temperature (°C)\n2025-03-04,2.1,8.5\n2025-04-08,1.7,13.0"
    hypothetical = (_CLEARER, _WARMER, _TARGET)
    of_the_site: ClassVar = {"producer.preset": "species"}
    goals = (_TARGET,)
    blamed: ClassVar = {_WARMING: _WARMER}

    def form(self) -> tuple[Section, ...]:
        species = tuple((name, preset.title.partition(", fitted")[0]) for name, preset in self.presets.items())
        clearer = "How much further you could see. Below 0 the water is murkier."
        plan = (
            Field("producer.preset", "Species", kind="choice", choices=species),
            Field(_TARGET, "Depth you want it to reach", units.LENGTH, optional=True, slider=(0.25, 12)),
            Field(
                _CLEARER, "If the water were clearer by", units.PERCENT, clearer, True, (-50, 100), within=(-95, 1000)
            ),
            Field(_WARMER, "If it were warmer by", units.WARMING, optional=True, slider=(-2, 4), within=(-10, 10)),
        )
        site = (
            question.LATITUDE,
            question.LONGITUDE,
            Field("time.start", "From"),
            Field("time.end", "To", hint="Whole years are best."),
            Field("site.depth", "Depth of the meadow", units.LENGTH, "Where you measure shoots.", positive=True),
        )
        return Section("Your plan", plan), Section("Your site", site)

    def to_scenario(self, keys: Keys) -> None:
        if not _SHORTEST <= keys["time.end"] - keys["time.start"] <= _LONGEST:
            raise InputError("Give a day from one to ten years after the first", key="time.end")
        if _CLEARER in keys and (clearer := self.amount(keys, _CLEARER)):
            keys |= {_SECCHI_SCALE: 1 + clearer / 100, _EXTINCTION_SCALE: 1 / (1 + clearer / 100)}
        if _WARMER in keys and self.amount(keys, _WARMER):
            keys[_WARMING] = keys[_WARMER]
        for key in (_CLEARER, _WARMER):
            keys.pop(key, None)
        keys |= _CLOCK

    def from_scenario(self, keys: Keys) -> None:
        for key in _CLOCK:
            keys.pop(key, None)
        scale = float(keys.pop(_SECCHI_SCALE, 1)) / (float(keys.pop(_EXTINCTION_SCALE, 1)) or 1)
        keys[_CLEARER] = float(f"{100 * (scale - 1):.10g}")
        keys[_WARMER] = str(keys.pop(_WARMING, 0)).replace("degC", "K").replace("degF", "degR")

    def answer(self, result: photic.Result, keys: Keys, name: str, system: System) -> Answer:
        ranges = Ranges(result, system)
        limit, before = (each(name, "depth_limit", units.LENGTH) for each in (ranges.of, ranges.before))
        assert limit is not None
        answer = Answer("It can live down to a depth of about", limit, before)
        if _TARGET in keys:
            field = self.fields[_TARGET]
            target = field.in_words(field.from_scenario(keys[_TARGET]), system)
            chance = float(np.mean(ranges.members(name, "depth_limit") >= self.amount(keys, _TARGET)))
            needed = ranges.of(name, "secchi_depth_needed", units.LENGTH)
            answer.main_facts.append(Fact(f"Chance that it reaches {target}", chance_in_words(chance)))
            if np.isfinite(needed.median):
                answer.main_facts.append(Fact.of(f"Secchi depth needed for {target}", needed))
        if not limit.median:
            answer.sentence = "It probably cannot last at any depth: the water is too dark or too warm."
            return answer
        secchi = ranges.of(name, "secchi_depth", units.LENGTH)
        answer.facts += [
            Fact("Mean Secchi depth in this plan", f"{units.rounded(secchi.median)} {secchi.unit}"),
            Fact.of("Light that is left at the limit", ranges.of(name, "light_at_depth_limit")),
        ]
        answer.sentence = "There the light runs out. Waves, grazing or the bed can stop it sooner."
        return answer

    def charts(self, result: photic.Result, keys: Keys, name: str, system: System) -> dict[str, Chart]:
        limits = units.LENGTH.shown(Ranges(result, system).members(name, "depth_limit"), "m", system)
        target = [units.LENGTH.shown(self.amount(keys, _TARGET), "m", system)] if _TARGET in keys else []
        depths = np.linspace(0, 1.1 * max(np.nanpercentile(limits, 99), *target, 0.5), _DEPTHS_DRAWN)
        chances = Trace("plan", "This plan", depths, 100 * np.mean(limits > depths[:, None], axis=1))
        marks = [Mark(each, label="your goal") for each in target]
        chance = Chart("Chance of light enough", "%", [chances], marks, f"Depth, {units.LENGTH.usual(system)}")
        charts = super().charts(result, keys, name, system)
        return {"depth_limit": chance} | {key: chart for key, chart in charts.items() if key != "depth_limit"}
