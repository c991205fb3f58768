"""A scenario's [observations]: measurements of any output or metric."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from photic.engine.scenario import Scenario
from photic.engine.simulation import Simulation
from photic.errors import InputError, in_file, suggestion, under_key
from photic.io.entries import TableOptions
from photic.io.grids.mesh import Mesh
from photic.io.readers import find_files
from photic.io.series import Indices, Mask
from photic.io.tables.mixtures import station_columns
from photic.io.tables.parsed import plain
from photic.io.tables.profiles import DEPTH_NAME, below_the_surface
from photic.io.tables.row_units import depths_in_metres
from photic.io.tables.table import DataTable, read_table
from photic.observations.meaning import check_crops, check_parts, is_weight
from photic.observations.notebooks import labels_of_rows, measured_rows, times_of_rows
from photic.observations.periods import period_of
from photic.observations.scores import Observations
from photic.observations.stations import EVERYWHERE, station_faces
from photic.observations.values import read_measured, substance_of
from photic.quantities.arrays import Array
from photic.quantities.metrics import Metric, declared_metrics
from photic.quantities.notes import Notes
from photic.quantities.quantity import Quantity
from photic.quantities.table import Table
from photic.quantities.time import format_instant
from photic.quantities.units import conversion
from photic.quantities.variables import Output
from photic.results.layout import ResultLayout
from photic.results.reductions import VERTICAL

_Stamp = Literal["start", "middle", "end"]
_SAME_MEASUREMENT = ["output", "part", "cell", "face", "time", "depth", "start", "metric", "group"]


class Measured(Table):
    """The column that measures one output, or several that hold its replicates."""

    variable: str | Annotated[list[str], Field(min_length=1)]
    units: str | None = None
    error: Any = None  # one standard deviation, which weighs outputs against each other in a calibration
    group: str | int | float | None = None  # its place along the producer's own dimension, or a metric's part
    period: str | None = None  # in place of the file's
    stamp: _Stamp | None = None


class ObservationSettings(TableOptions):
    """One file of observations."""

    site: str | list[str] | None = None
    depth: str | float | None = None  # a column's name, or one depth for all rows
    period: str | None = None  # that each value is a mean over
    stamp: _Stamp | None = None  # where in a period of a given length its date lies
    outputs: dict[str, Measured] | None = None

    @field_validator("outputs", mode="before")
    @classmethod
    def _allow_bare_names(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {name: {"variable": each} if isinstance(each, str | list) else each for name, each in given.items()}


@dataclass(frozen=True)
class Sites:
    """How rows find their cell: by name in a list of sites, by position in a gridded map, and else not at all."""

    names: list[str] | None = None
    mesh: Mesh | None = None


def _metrics(simulation: Simulation) -> dict[str, Metric]:
    """What the summary may hold, by the names that studies use."""
    environment, weights = simulation.environment, ("peak", "final")
    owners: dict[str, Any] = {each.name: each for each in simulation.communities}
    owners |= {each.name: each for each in simulation.producers}
    return {
        f"{each.name}_{word}_dry_weight": Metric("g m-2", f"{word.capitalize()} dry weight")
        for each in simulation.producers
        for word in weights
    } | {
        f"{name}_{key}": metric
        for name, owner in (*owners.items(), ("water", environment.water), ("water", environment.sediment))
        for key, metric in declared_metrics(owner)
    }


def read_observations(
    scenario: Scenario,
    simulation: Simulation,
    layout: ResultLayout,
    sites: Sites,
    notes: Notes,
    fold: str | None = None,
) -> Observations | None:
    """The scenario's observations of outputs and metrics. `fold` names a column that divides them into folds."""
    given = scenario.tables.observations
    if given is None:
        return None
    parts, metrics = [], _metrics(simulation)
    known = {name: Output(each.unit, each.description) for name, each in metrics.items()} | dict(layout.outputs)
    for index, table in enumerate(given if isinstance(given, list) and given else [given or {}]):
        key = f"observations.{index}" if isinstance(given, list) else "observations"
        remarks = Notes(inputs=notes.inputs)
        with under_key(key):
            settings = ObservationSettings.read(table)
            if settings.file is None:
                raise InputError("this key is required but missing", "Name the file of measurements", key="file")
            for path in find_files(settings.file, scenario.folder):
                with in_file(path):
                    file = _File(read_table(path, settings, remarks), settings, layout, known, metrics, remarks)
                    parts.append(file.rows(sites, fold))
        notes.take_in(remarks, key)
    rows = pd.concat(parts, ignore_index=True)
    kept = {name: (name, "first") for name in ("site", "error", "fold", "dated", "weighed", "scale", "unit")}
    averaged = rows.groupby(_SAME_MEASUREMENT, dropna=False, as_index=False).agg(
        observed=("observed", "mean"), spread=("observed", "std"), replicates=("observed", "size"), **kept
    )
    if len(averaged) < len(rows):
        notes.assume(
            f"observations: {len(rows):,} values are averaged into {len(averaged):,}, one for each time and place."
        )
    check_crops(averaged, simulation, dates_known=scenario.kind != "map")
    check_parts(averaged, simulation)
    sampled = {name: layout.outputs[name] for name in averaged["output"][~averaged["metric"]].unique()}
    return Observations(
        averaged,
        replace(layout, outputs=sampled),
        {name: known[name] for name in averaged["output"].unique()},
        any(metrics[name].over == "result" for name in averaged["output"][averaged["metric"]]),
    )


@dataclass(frozen=True)
class _File:
    """One table of observations, and all that it may measure."""

    table: DataTable
    settings: ObservationSettings
    layout: ResultLayout
    known: Mapping[str, Output]
    metrics: Mapping[str, Metric]
    notes: Notes

    def rows(self, sites: Sites, fold: str | None) -> pd.DataFrame:
        table, settings, layout, notes = self.table, self.settings, self.layout, self.notes
        outputs, times = self._outputs(), None
        try:
            times = times_of_rows(table, notes)
        except InputError:  # a metric is of the whole run, and needs no date
            if settings.time is not None or any(name not in self.metrics for name in outputs):
                raise
        metric = {name: times is None or name not in layout.outputs for name in outputs}
        faces = station_faces(table, layout, notes)
        unplaced = all(metric.values()) and not (settings.site or _site_column(table) or "latitude" in table)
        shared = pd.DataFrame(
            {"line": table.lines, **_cells(table, settings, Sites() if unplaced else sites, faces, notes)}
        )
        shared["face"] = EVERYWHERE if faces is None else faces
        shared["fold"] = shared["site"] if fold is None else [text or None for text in table.texts(fold)]
        parts, kept = [], measured_rows(table, notes)
        for name, measured in outputs.items():
            layered = not metric[name] and bool(set(layout.outputs[name].dimensions) & set(VERTICAL))
            depths = _depths(table, settings, name, notes) if layered else np.nan
            with under_key(f"outputs.{name}"):
                own = shared.assign(output=name, depth=depths, metric=metric[name])
                own = own.assign(**self._times(times, measured), **self._group(name, measured, metric[name]))
                columns = [measured.variable] if isinstance(measured.variable, str) else measured.variable
                own = pd.concat([own.assign(**self._values(name, measured, column, kept)) for column in columns])
                own = own[own["observed"].notna()]
                for column, what in (("time", "date"), ("depth", "depth"))[: 1 + layered]:
                    if (lacking := own[column].isna()).any():
                        line = int(own["line"][lacking].iloc[0])
                        raise InputError(f"this row has a value but no {what}", "Add it, or remove the row", line=line)
            parts.append(own[own["cell"] >= 0])
        rows, clock = pd.concat(parts), layout.clock
        within = (rows["start"].fillna(rows["time"]) >= clock.start) & (rows["time"] <= clock.end)
        span = f"{format_instant(clock.start)} to {format_instant(clock.end)}"
        if not within.any():
            raise InputError(f"no observation falls within the run, {span}", "Check the dates, and `where`")
        if not within.all():
            notes.warn(f"{int((~within).sum()):,} values lie outside the run ({span}), and are not compared")
        return rows[within]

    def _outputs(self) -> dict[str, Measured]:
        table, known = self.table, self.known
        outputs = self.settings.outputs or {name: Measured(variable=name) for name in known if name in table}
        if not outputs:
            raise InputError(
                "no column is named after an output",
                f'Say what is measured, as in outputs.{list(known)[-1]} = {{ variable = "{table.names[-1]}" }}',
            )
        for name in outputs.keys() - known.keys():
            raise InputError(f"there is no output '{name}'", suggestion(name, known), key=f"outputs.{name}")
        return outputs

    def _times(self, times: tuple[Array, Array] | None, measured: Measured) -> dict[str, Any]:
        if times is None:
            return {"time": self.layout.clock.end, "start": np.nan, "dated": False}
        period, stamp = measured.period or self.settings.period, measured.stamp or self.settings.stamp
        start, end = (np.nan, times[0]) if period is None else period_of(self.table, *times, period, stamp)
        return {"time": end, "start": start, "dated": True}

    def _values(self, name: str, measured: Measured, column: str, kept: Mask) -> dict[str, Any]:
        output, substance = self.known[name], substance_of(name)
        observed, units = read_measured(self.table, kept, column, measured.units, name, self.known, self.notes)
        with under_key("error"):
            spread = Quantity(output.unit, positive=True, substance=substance, difference=True)
            error = np.nan if measured.error is None else spread.parse(measured.error)
        scale = conversion(units, output.unit, substance)[0]
        return {"observed": observed, "error": error, "weighed": is_weight(output), "scale": scale, "unit": units}

    def _group(self, name: str, measured: Measured, metric: bool) -> dict[str, Any]:
        if metric:
            return {"group": None if measured.group is None else str(measured.group), "part": 0}
        dimensions = self.layout.outputs[name].dimensions
        own = [self.layout.coordinates[each].values for each in dimensions if each not in VERTICAL]
        labels = [str(label) for label in own[0]] if own else []
        if len(own) > 1 or (measured.group is not None and not own):
            raise InputError(f"{name} cannot be chosen by one group", "Measure another output", key="group")
        group = labels[0] if len(labels) == 1 and measured.group is None else str(measured.group)
        if own and group not in labels:
            raise InputError(f"{name} has a value for each group", suggestion(group, labels), key="group")
        return {"group": group, "part": labels.index(group)} if own else {"group": None, "part": 0}


def _depths(table: DataTable, settings: ObservationSettings, output: str, notes: Notes) -> Array | float:
    names = zip(table.parsed.names, table.parsed.short_names, strict=True)
    found = (name for name, short in names if DEPTH_NAME.fullmatch(plain(short)))
    given = next(found, None) if settings.depth is None else settings.depth
    with under_key("depth"):
        if given is None:
            raise InputError(f"{output} differs with depth", 'Name the column of depths, or give one, as "2 m"')
        if isinstance(given, str) and (given in table or not given.strip()[:1].isdigit()):
            return below_the_surface(given, np.abs(depths_in_metres(table, given, np.arange(len(table)))), None, notes)
        return Quantity("m", 0).parse(given)


def _site_column(table: DataTable) -> str | None:
    return next((table.parsed.names[column] for column in station_columns(table)), None)


def _cells(
    table: DataTable, settings: ObservationSettings, sites: Sites, faces: Indices | None, notes: Notes
) -> dict[str, Any]:
    """Each row's cell, or -1, and its site's name."""
    named = settings.site or _site_column(table) or []
    with under_key("site"):
        columns = [labels_of_rows(table, name, notes) for name in ([named] if isinstance(named, str) else named)]
    labels = [" ".join(parts) for parts in zip(*columns, strict=True)]
    if faces is not None:  # stations within one simulation
        return {"cell": 0, "site": labels or [f"face {face}" for face in faces]}
    if sites.mesh is not None:
        cells = _nearest(table, sites.mesh)
        return {"cell": cells, "site": labels or [f"cell {cell}" for cell in cells]}
    if sites.names is None:
        if len(distinct := dict.fromkeys(filter(None, map(plain, labels)))) > 1 and settings.site != []:
            raise InputError(
                f"the rows are of {len(distinct)} sites, and the scenario has one",
                f'Choose with where = {{ "{named}" = "{labels[0]}" }}, make a map of sites, '
                "or pool them with site = []",
            )
        return {"cell": 0, "site": None}
    if not labels and len(sites.names) > 1:
        raise InputError("nothing says which site each row is from", "Name the column", key="site")
    numbers = {plain(name): number for number, name in enumerate(sites.names)}
    cells = np.array([numbers.get(plain(label), -1) for label in labels or sites.names * len(table)])
    unknown = list(dict.fromkeys(label for label, cell in zip(labels, cells, strict=False) if cell < 0))
    if (cells < 0).all():
        raise InputError(f"the map has no site '{labels[0]}'", suggestion(labels[0], sites.names), key="site")
    if unknown:
        listed = ", ".join(each or "(blank)" for each in unknown[:10])
        notes.warn(f"the map has no site called {listed}, so those rows are not compared")
    return {"cell": cells, "site": np.array(sites.names, object)[cells]}


def _nearest(table: DataTable, mesh: Mesh) -> Indices:
    spellings = [("latitude", "lat"), ("longitude", "lon")] if mesh.spherical else [("y",), ("x",)]
    columns = [next((name for name in names if name in table), None) for names in spellings]
    if None in columns:
        wanted = " and ".join(names[0] for names in spellings)
        raise InputError("nothing says which cell each row is from", f"Give the table the columns {wanted}")
    north, east = (table.numbers(str(name)) for name in columns)
    placed = np.isfinite(north + east)
    cells = mesh.nearest(np.where(placed, north, 0.0), np.where(placed, east, 0.0))
    if (far := ~placed | (mesh.distances(north, east, cells) > mesh.reach(cells, 1.0))).any():
        line = int(table.lines[np.argmax(far)])
        raise InputError("this row is not at any cell of the map", "Correct its position, or remove it", line=line)
    return cells
