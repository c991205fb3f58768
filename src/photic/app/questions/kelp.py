"""How much kelp will a line yield?"""

import math
from typing import ClassVar

import numpy as np

import photic
from photic import InputError
from photic.app import units
from photic.app.answers import Answer, Fact, Ranges, chance_in_words
from photic.app.charts import Chart, Mark
from photic.app.fields import Field, day_in_words
from photic.app.questions import question
from photic.app.questions.question import Keys, Measurable, Question, Section, need
from photic.app.units import System, Units

_PLANTING, _HARVESTS = "producer.planting", [f"producer.harvest.{number}" for number in range(3)]
_HARVEST = _HARVESTS[0]
_DEPTH, _TARGET, _LINE = "producer.depth", "forecast.target_yield", "economics.line_length"
_PRICE = "economics.price_per_kg"
_NEARLY_THE_BEST = 0.9
_LONGEST_SEASON = 3 * 366  # days
_NITRATE = need("nitrate", "Nitrate", units.NITROGEN, "It varies greatly with the season, so a file is much better.")
_CURRENT = need("current_speed", "Current", units.SPEED, "Its usual speed, in any direction.")


def _money(key: str, label: str, per: Units = units.PLAIN, hint: str = "") -> Field:
    return Field(f"economics.{key}", label, per, hint, optional=True, within=(0, 1e12), only_bare=True)


_COSTS = (
    _money("fixed_cost", "Fixed costs for a year", hint="Lease, boat, insurance and the gear's wear."),
    _money("cost_per_metre", "Cost of seed and line", units.PER_LENGTH),
    _money("cost_per_kg", "Cost of harvest and handling", units.PER_WEIGHT),
)
_MONEY = Section(
    "Farm size, price and costs",
    (
        Field(_LINE, "Length of all your lines", units.LENGTH, optional=True),
        _money("price_per_kg", "Price of wet kelp", units.PER_WEIGHT, "In any currency; use the same for costs."),
        *_COSTS,
    ),
    folded=True,
)


class _Kelp(Question):
    topic, producer = "Kelp crop", "kelp"
    asks = "How much kelp will I harvest?"
    recorded = ("{}_line_*", "{}_frond_*")
    unforeseen = "It foresees no storm, fouling, grazing or disease."
    sample = "date,water temperature (°C),nitrate (µmol/L)\n2025-11-03,11.2,4.1\n2025-11-17,9.8,5.6"
    records_shown = slice(-1)  # the last is of the line after its harvest
    blamed: ClassVar = {"time.start": _PLANTING, "time.end": _HARVEST, "grid.depth": "site.depth"}
    step: ClassVar[str]  # quick, and within 1 % of hourly steps in the example
    hangs: ClassVar[float]  # m of water that are simulated below the line

    def _form(self, plan: tuple[Field, ...], *more: Field) -> tuple[Section, ...]:
        target = Field(_TARGET, "Yield you hope for", units.LINE_WEIGHT, "To see its chance.", optional=True)
        site = (
            question.LATITUDE,
            question.LONGITUDE,
            Field("site.depth", "Depth of the water", units.LENGTH, positive=True),
            Field("producer.line_spacing", "Distance between lines", units.LENGTH),
        )
        return Section("Your plan", plan), Section("Your farm", (*site, *more, target)), _MONEY

    def to_scenario(self, keys: Keys) -> None:
        planting, harvests = keys[_PLANTING], {key: keys[key] for key in _HARVESTS if key in keys}
        earlier = planting
        for key, day in harvests.items():
            if day <= earlier:
                raise InputError(f"Give a day after {day_in_words(earlier)}", key=key)
            if (day - planting).days > _LONGEST_SEASON:
                raise InputError("The planner follows a crop for up to three years", key=key)
            earlier = day
        depth, water = self.amount(keys, _DEPTH), self.amount(keys, "site.depth")
        if depth > water:
            raise InputError(
                "The line would lie below the seabed", "Raise it, or correct the water's depth", key=_DEPTH
            )
        keys |= {"time.start": planting, "time.end": earlier, "time.step": self.step, "time.output": "2 d"}
        keys |= {"grid.depth": min(water, math.ceil(depth + self.hangs))}
        self._check_economics(keys)

    def _check_economics(self, keys: Keys) -> None:
        costs = [each.key for each in _COSTS if each.key in keys]
        if costs or _PRICE in keys or _LINE in keys:
            for key in (_LINE, _PRICE, *([] if costs else [_COSTS[0].key])):
                if key not in keys and not (key == _LINE and "economics.area" in keys):
                    raise InputError("A margin needs a length, a price and a cost", "Fill this in too", key=key)

    def from_scenario(self, keys: Keys) -> None:
        keys.setdefault(_PLANTING, keys.get("time.start", ""))
        keys.setdefault(_HARVEST, keys.pop("producer.harvest", keys.get("time.end", "")))
        if f"{_TARGET}.0" in keys:
            keys[_TARGET] = keys[f"{_TARGET}.0"]
        for key in [each for each in keys if each.startswith((f"{_TARGET}.", "time.", "grid.depth"))]:
            del keys[key]
        if any(key.startswith("producer.harvest.") and key not in self.fields for key in keys):
            raise InputError("This scenario has more harvests than the planner offers", "Run it from the command line")

    def answer(self, result: photic.Result, keys: Keys, name: str, system: System) -> Answer:
        ranges, summary = Ranges(result, system), result.summary
        crop = ranges.of(name, "line_yield", units.LINE_WEIGHT)
        several = sum(key in keys for key in _HARVESTS) > 1
        when = "Over all the harvests" if several else f"On {day_in_words(keys[_HARVEST])}"
        answer = Answer(
            f"{when}, expect about",
            crop,
            ranges.before(name, "line_yield", units.LINE_WEIGHT),
            self._timing(ranges, name),
            after="wet",
        )
        for each in summary["ranges"]["chances"]:
            target = self.fields[_TARGET]
            hoped = target.in_words(target.from_scenario(keys[_TARGET]), system)
            answer.main_facts.append(Fact(f"Chance of {hoped} or more", chance_in_words(each["chance"])))
        if _LINE in keys:
            length = units.LENGTH.shown(self.amount(keys, _LINE), "m", system)
            answer.main_facts.append(Fact.of("The whole crop", crop.times(length, units.WEIGHT.usual(system))))
        if "economics" in summary:
            per_weight = units.PER_WEIGHT.shown(1.0, "kg-1", system), units.label(units.PER_WEIGHT.usual(system))
            answer.main_facts += [
                Fact.of("Margin", ranges.of("economics", "margin")),
                Fact("Chance of a loss", chance_in_words(summary["ranges"]["chance_of_loss"]), "storms aside"),
            ]
            price = ranges.of("economics", "break_even_price").times(*per_weight)
            answer.facts.append(Fact.of("Break-even price", price))
        answer.facts += self._of_fronds(ranges, name)
        answer.facts += [
            Fact.of("Crop over the farm's area", ranges.of(name, "wet_yield", Units("t ha-1", "lb acre-1"))),
            Fact.of("Nitrogen taken from the water", ranges.of(name, "nitrogen_removed", units.FIELD_WEIGHT)),
        ]
        return answer

    def _of_fronds(self, ranges: Ranges, name: str) -> list[Fact]:
        return []

    def _timing(self, ranges: Ranges, name: str) -> str:
        return ""


class SugarKelp(_Kelp):
    """One harvest takes the whole line."""

    name, model, subject = "sugar-kelp", "sugar_kelp", "Sugar kelp"
    step, hangs = "3 h", 4.0
    main_needs = (question.TEMPERATURE, _NITRATE, question.SUNLIGHT, question.CLARITY, _CURRENT)
    measurables = (
        Measurable("line_biomass", "Wet weight on the line", units.LINE_WEIGHT),
        Measurable("frond_length", "Blade length", units.SHORT_LENGTH),
        Measurable("frond_wet_weight", "Wet weight of a blade", units.SMALL_WEIGHT),
    )

    def form(self) -> tuple[Section, ...]:
        plan = (
            Field(_PLANTING, "Planting", slider=(-75, 75), shapes_the_past=True),
            Field(_HARVEST, "Harvest", slider=(-75, 75)),
            Field(_DEPTH, "Depth of the line", units.LENGTH, slider=(0.25, 10), shapes_the_past=True),
            Field(
                "producer.line_density",
                "Blades on the line",
                units.PER_LENGTH,
                optional=True,
                slider=(10, 600),
                shapes_the_past=True,
            ),
        )
        hint = "Leave it empty for a hatchery's usual seedling."
        return self._form(plan, Field("producer.seed_length", "Length of seedlings", units.SHORT_LENGTH, hint, True))

    def _of_fronds(self, ranges: Ranges, name: str) -> list[Fact]:
        return [Fact.of("Blade length at harvest", ranges.of(name, "frond_length", units.SHORT_LENGTH))]

    def _timing(self, ranges: Ranges, name: str) -> str:
        crop = ranges.over_time(f"{name}_line_biomass", units.LINE_WEIGHT, self.records_shown)
        if crop.middle[-1] >= _NEARLY_THE_BEST * crop.middle.max():
            return ""
        best = day_in_words(crop.x[np.argmax(crop.middle)].astype("datetime64[D]").item())
        return f"By then the crop is past its best. It is heaviest around {best}."


class GiantKelp(_Kelp):
    """A harvest takes the canopy, which grows back."""

    name, model, subject = "giant-kelp", "giant_kelp", "Giant kelp"
    step, hangs = "1 d", 0.5
    main_needs = (
        *(question.TEMPERATURE, _NITRATE, question.SUNLIGHT, question.CLARITY, _CURRENT),
        need("wave_height", "Wave height", units.LENGTH, "The significant height, as buoys report it."),
        need("wave_period", "Wave period", Units("s")),
    )
    measurables = (
        Measurable("line_biomass", "Wet weight on the line", units.LINE_WEIGHT),
        Measurable("frond_wet_weight", "Wet weight of a frond", Units("kg", "lb")),
    )

    def form(self) -> tuple[Section, ...]:
        plan = (
            Field(_PLANTING, "Planting", slider=(-120, 120), shapes_the_past=True),
            Field(_HARVEST, "Harvest of the canopy", slider=(-90, 90)),
            Field(_HARVESTS[1], "Second harvest", optional=True, slider=(-90, 90)),
            Field(_HARVESTS[2], "Third harvest", optional=True, slider=(-90, 90)),
            Field(_DEPTH, "Depth of the line", units.LENGTH, positive=True, slider=(2, 20), shapes_the_past=True),
            Field(
                "producer.line_density",
                "Plants on the line",
                units.PER_LENGTH,
                optional=True,
                slider=(0.2, 6),
                shapes_the_past=True,
            ),
        )
        return self._form(
            plan, Field("producer.seed_length", "Length of the young plants", units.LENGTH, optional=True)
        )

    def charts(self, result: photic.Result, keys: Keys, name: str, system: System) -> dict[str, Chart]:
        charts = super().charts(result, keys, name, system)
        for chart in charts.values():
            chart.marks += [Mark(np.datetime64(keys[key]), label="cut") for key in _HARVESTS if key in keys]
        return charts
