"""The few numbers about each producer that the summary needs, kept up as the run goes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from photic.engine.recorder import Recorder
from photic.engine.totals import Measure, Place, measures
from photic.producers.contract import Producer
from photic.quantities.arrays import Array
from photic.quantities.metrics import Metric, read_metrics

_LIMITATION = "limitation_"
_UNLIMITED = 0.95  # a lowest factor above this is no limit worth naming


class ProducerMetrics:
    """Follows one producer's peak biomass, and what limits its growth."""

    def __init__(self, producer: Producer, recorder: Recorder) -> None:
        self._producer, self._recorder = producer, recorder
        self._outputs = {
            name: output
            for name, (output, _) in producer.declared_outputs().items()
            if f"{producer.name}_{name}" in recorder.variables
        }
        self.factors = [
            name.removeprefix(_LIMITATION)
            for name, output in self._outputs.items()
            if name.startswith(_LIMITATION) and not output.dimensions
        ]
        self._peak, self._first = np.zeros((2, producer.grid.columns))
        self._limited = np.zeros((len(self.factors) + 1, producer.grid.columns))
        self._limited_by = dict(zip([*self.factors, "nothing"], self._limited, strict=True))
        self.state = {"metrics.peak": self._peak, "metrics.first": self._first}
        self.state |= {f"limited.{name}": row for name, row in self._limited_by.items()}

    def _read(self, name: str) -> Array:
        return self._recorder.read(f"{self._producer.name}_{name}")

    def note_peak(self, dry_weight: Array) -> None:
        """Keep each column's highest biomass; in a connected grid, the field when the total was highest."""
        grid, peak = self._producer.grid, self._peak
        if not (self._first.any() if grid.connected else self._first.all()):
            np.copyto(self._first, dry_weight, where=self._first == 0)
        if not grid.connected:
            np.maximum(peak, dry_weight, out=peak)
        elif np.sum(dry_weight * grid.area) > np.sum(peak * grid.area):
            peak[:] = dry_weight

    def note_record(self, initial: bool) -> None:
        """Take in the state at one of the output's times."""
        dry_weight = self._read("dry_weight")
        self.note_peak(dry_weight)
        if dry_weight.min() < 0 and (dry_weight < -1e-9 * self._peak).any():
            self._producer.environment.notes.warn(
                f"The dry weight of {self._producer.name} falls below zero, so its model loses more in a step than it "
                "has. Do not rely on the result. Shorten time.step, or limit the losses in the model's equations."
            )
        if self.factors and not initial:
            lowest, which = np.full(len(dry_weight), _UNLIMITED), np.full(len(dry_weight), len(self.factors))
            for index, name in enumerate(self.factors):
                factor = self._read(_LIMITATION + name)
                which[factor < lowest] = index
                np.minimum(lowest, factor, out=lowest)
            self._limited[which, np.arange(len(which))] += dry_weight > 0

    def measures(self) -> Iterator[tuple[Place, Measure]]:
        """The producer's metrics so far, and the records in which each factor limited it."""
        name, coverage = self._producer.name, self._producer.coverage
        for key, metric, value in self._metrics():
            yield from measures(Place("producers", name, key), metric, value, coverage)
        yield from measures(Place("starts", name, "dry_weight"), Metric("g m-2", "First weight"), self._first, coverage)
        for cause, counts in self._limited_by.items():
            yield Place("limits", name, cause), Measure(Metric("1", "Records"), counts, np.ones_like(counts))

    def _metrics(self) -> Iterator[tuple[str, Metric, Any]]:
        producer, coverage = self._producer, self._producer.coverage
        harvested = self._read("harvested_dry_weight") if "harvested_dry_weight" in self._outputs else 0.0
        yield "peak_dry_weight", Metric("g m-2", "Peak dry weight"), self._peak
        yield "final_dry_weight", Metric("g m-2", "Final dry weight"), self._read("dry_weight")
        yield "harvested_dry_weight", Metric("g m-2", "Dry weight harvested"), harvested
        for name, output in self._outputs.items():
            if output.summary:
                value = self._read(name) * coverage if output.intensive else self._read(name)
                yield name, Metric(output.unit, output.description), value
        if producer.grid.connected:
            hectares = np.sum(producer.grid.area * coverage) / 1e4
            yield "area", Metric("ha", "Area of the plot or farm"), hectares * coverage
        yield from read_metrics(producer)
        for name, (output, years) in producer.answers_by_year().items():
            yield name, Metric(output.unit, output.description, by="year"), years


def yearly_sums(found: dict[Place, Measure], models: dict[str, str]) -> dict[Place, Measure]:
    """Each metric by year, summed over a model's producers, per area that any of them occupies."""
    sums: dict[Place, Measure] = {}
    for place, (metric, amount, weight) in found.items():
        if place.section == "producers" and metric.by == "year":
            shared = place._replace(section="communities", owner=models[place.owner])
            _, before, occupied = sums.get(shared, (metric, 0.0, 0.0))
            sums[shared] = Measure(metric, before + np.nan_to_num(amount), np.maximum(occupied, weight))
    return sums
