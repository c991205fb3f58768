"""Warnings that a run has left what is known from the field: in its results, or in its conditions."""

from collections.abc import Iterator

import numpy as np

from photic.engine.recorder import Recorder
from photic.engine.totals import Measure, Place, Totals, measures
from photic.producers.contract import Producer
from photic.producers.presets import Preset, field_preset_advice
from photic.quantities.arrays import Array, ratio
from photic.quantities.metrics import Metric, Over

_SECTION, _VALUE = "beyond_the_field", "{value}"
_UNITS_OF_THE_SITE = {"latitude": "°", "site_depth": " m"}
_NO_PRESET = "names no preset, so it runs the published model, which can miss field measurements by large factors."


class FieldChecks:
    """Follows the highest values of what is measured in the field, and the conditions that living tissue meets."""

    def __init__(self, producers: list[Producer], recorder: Recorder) -> None:
        self._producers, self._recorder = producers, recorder
        self.state: dict[str, Array] = {}  # an entry that is absent means "nothing yet"
        for producer in producers:
            _recommend_field_presets(producer)

    def note_results(self, producer: Producer, *, recorded: bool = False) -> None:
        """Take in the present state: at a record, or before an event that may take the crop away."""
        for seen in producer.seen_in_field:
            if (variable := self._recorder.variables.get(name := f"{producer.name}_{seen.output}")) is not None:
                values = self._recorder.read(name) if recorded else variable.read()
                per_area = "m-2" in variable.output.unit and not variable.output.intensive
                values = ratio(values, producer.coverage) if per_area else values
                self.state[f"highest.{name}"] = np.fmax(self.state.get(f"highest.{name}", 0.0), values)

    def note_record(self) -> None:
        """Take in the state and the conditions at one of the output's times."""
        for producer in self._producers:
            self.note_results(producer, recorded=True)
            if producer.preset is not None and producer.preset.conditions:
                alive = self._recorder.read(f"{producer.name}_dry_weight") > 0
                for name, values in self._conditions(producer, producer.preset):
                    key, sums = f"sum.{producer.name}.{name}", np.array([np.where(alive, values, 0.0), alive])
                    self.state[key] = self.state.get(key, 0.0) + sums

    def _conditions(self, producer: Producer, preset: Preset) -> Iterator[tuple[str, Array]]:
        """Each by column. One that differs by layer is a mean over the leaves, or else over the column."""
        grid, weights = producer.grid, None
        for name in preset.conditions:
            if name in _UNITS_OF_THE_SITE:
                yield name, np.abs(grid.latitude) if name == "latitude" else grid.site_depth
            elif (variable := self._variable(producer, name)) is not None:
                values = self._recorder.read(variable)
                if values.shape[1:] == (grid.layers,) and grid.layers > 1:
                    if weights is None:
                        leaves = producer.leaf_area() + 1e-30
                        weights = leaves / leaves.sum(axis=1, keepdims=True)
                    values = np.vecdot(values, weights)
                yield name, values if values.ndim == 1 else values.reshape(grid.columns, -1).mean(axis=1)

    def _variable(self, producer: Producer, name: str) -> str | None:
        return next((each for each in (f"{producer.name}_{name}", name) if each in self._recorder.variables), None)

    def measures(self) -> Iterator[tuple[Place, Measure]]:
        """For each warning, the values that earn it, which are NaN in the columns that do not."""
        for producer in self._producers:
            for key, sentence, values, over in (*self._results(producer), *self._untested(producer)):
                if not np.isnan(values).all():
                    place = Place(_SECTION, producer.name, key)
                    yield from measures(place, Metric("", sentence, over), values, producer.coverage)

    def _results(self, producer: Producer) -> Iterator[tuple[str, str, Array, Over]]:
        for seen in producer.seen_in_field:
            if (highest := self.state.get(f"highest.{producer.name}_{seen.output}")) is not None:
                unit = _spaced(self._recorder.variables[f"{producer.name}_{seen.output}"].output.unit)
                sentence = (
                    f"{producer.name}: {seen.output} reaches {_VALUE}{unit}, but no more than about "
                    f"{seen.highest:,g}{unit} has been seen in the field. {seen.cause}"
                )
                yield seen.output, sentence, np.where(highest > seen.highest, highest, np.nan), "max"

    def _untested(self, producer: Producer) -> Iterator[tuple[str, str, Array, Over]]:
        preset = producer.preset
        for name, (low, high) in preset.conditions.items() if preset is not None else ():
            if preset is not None and (sums := self.state.get(f"sum.{producer.name}.{name}")) is not None:
                mean, variable = ratio(sums[0], sums[1], np.nan), self._variable(producer, name)
                unit = _spaced(self._recorder.variables[variable].output.unit) if variable else ""
                unit = _UNITS_OF_THE_SITE.get(name, unit)
                sentence = (
                    f"{producer.name}: the preset {preset.name} was tested where {name.replace('_', ' ')} averages "
                    f"{low:g} to {high:g}{unit}, and here it averages {_VALUE}{unit}. Trust the result less, and check "
                    "it against measurements."
                )
                yield f"low.{name}", sentence, np.where(mean < low, mean, np.nan), "min"
                yield f"high.{name}", sentence, np.where(mean > high, mean, np.nan), "max"


def field_warnings(totals: Totals) -> list[str]:
    """The warnings that any of the columns earned, each with the value that lies furthest out."""
    warnings = []
    for place, (metric, amounts, _) in totals.measures.items():
        if place.section == _SECTION and not np.isnan(amounts).all():
            furthest = np.nanmax(amounts) if metric.over == "max" else np.nanmin(amounts)
            warnings.append(metric.description.replace(_VALUE, f"{float(f'{furthest:.3g}'):,g}"))
    return warnings


def forget_field_checks(totals: Totals) -> None:
    """Drop what would earn those warnings."""
    totals.measures = {place: each for place, each in totals.measures.items() if place.section != _SECTION}


def _spaced(unit: str) -> str:
    return "" if unit in ("1", "1e-3") else f" {unit}"


def _recommend_field_presets(producer: Producer) -> None:
    if producer.settings.preset is None and (advice := field_preset_advice(producer.presets)):
        producer.environment.notes.assume(f"{producer.name} {_NO_PRESET} {advice}")
