"""A finished run."""

from __future__ import annotations

import json
import math
import os
import threading
import tomllib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from html import escape
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import tomli_w
import xarray

from photic.errors import InputError
from photic.report.answers import summary_rows
from photic.report.forecasts import range_rows
from photic.report.headlines import open_with
from photic.report.trust import installed_model
from photic.results.folder import LEARNED_FILE, WRITTEN_HEADER, OutputFolder, commit
from photic.results.layout import RESULT_FORMAT
from photic.results.reading import MOST_BYTES_READ_WHOLE, open_dataset
from photic.results.storage import DATASET_NAMES, PIECE_BYTES, write_dataset
from photic.results.tables import read_written_table, write_table
from photic.results.timeseries import write_timeseries

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

ResultTables: TypeAlias = "dict[str, DataFrame]"
_DRAWING = threading.RLock()  # Matplotlib's settings and its parser of labels belong to the whole process


class Result:
    """What `photic.run` returns: `dataset` (xarray), `summary` (a dictionary), `answer`, `tables`, `save`, `plot`."""

    def __init__(
        self,
        dataset: xarray.Dataset,
        summary: dict[str, Any],
        scenario: Mapping[str, Any],
        tables: ResultTables | None = None,
    ) -> None:
        self.dataset = dataset
        self.summary = summary
        self._tables = tables or {}
        self._scenario = scenario  # with every default filled in

    @cached_property
    def tables(self) -> ResultTables:
        """The tables of studies, observations and models, each of which is saved as NAME.csv."""
        return {**self._tables, **_model_tables(self.dataset, self.summary)}

    def save(self, folder: str | os.PathLike[str], *, csv: bool = False) -> None:
        """Write result.nc, summary.json, report.html and scenario.toml; with `csv`, also timeseries.csv."""
        output = OutputFolder(Path(folder))
        records = self.dataset.sizes["time"]
        count = max(1, records * PIECE_BYTES // max(1, self.dataset.nbytes))
        with output.writing():
            stretches = (self.dataset.isel(time=slice(first, first + count)) for first in range(0, records, count))
            publish(output, stretches, records, self._scenario, lambda _: (self.summary, self._tables), csv)

    @property
    def answer(self) -> str:
        """The sentences that open the report: the answer, its range, and how far the presets have been tested."""
        return "\n".join(open_with(self.dataset, self.summary, self._scenario).lines())

    def plot(self, variable: str | None = None) -> Figure:
        """A Matplotlib figure of one variable, or by default of growth and what limited it."""
        from photic.report.plots import overview_figure, variable_figure

        with _DRAWING:
            if variable is None:
                return overview_figure(self.dataset, self.summary)
            return variable_figure(self.dataset, variable)

    def _rows(self) -> list[tuple[str, str, str]]:
        ranges = range_rows(self.summary) if "ranges" in self.summary else []
        likely = [(name, what, f"{median} (80 % range: {ends})") for name, what, median, ends, *_ in ranges]
        return likely if "forecast" in self.summary and likely else [*likely, *summary_rows(self.summary)]

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
        lines = [f"  {name:<{widths[0]}}  {what:<{widths[1]}}  {value}" for name, what, value in rows]
        return "\n".join([f"Photic result: {self.summary['title']}", self.answer, *lines])

    def _repr_html_(self) -> str:
        cell = '<td style="text-align: left">{}</td>'
        rows = ("".join(cell.format(escape(each)) for each in row) for row in self._rows())
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        answer = "".join(f"<p>{escape(line)}</p>" for line in self.answer.splitlines())
        return f"{answer}<table><caption>{escape(self.summary['title'])}</caption>{body}</table>"


def open_result(folder: str | os.PathLike[str]) -> Result:
    """Reopen the result that a run, a study or `Result.save` left in a folder."""
    output = OutputFolder(Path(folder).expanduser())
    if output.path.name in ("summary.json", *DATASET_NAMES.values()) and not (output.path / "summary.json").exists():
        output = OutputFolder(output.path.parent)
    if not (file := output.path / "summary.json").is_file():
        cure = "Finish the stopped run with --resume" if output.work.exists() else "Give the output folder of a run"
        raise InputError("this is not a folder with a finished result", cure, file=output.path)
    try:
        summary = _with_nan(json.loads(file.read_text(encoding="utf-8-sig")))
        if summary["format"] > RESULT_FORMAT:
            raise InputError("a newer version of Photic wrote this result", "Upgrade Photic", file=file)
        tables = {}
        for name in summary.pop("tables", []):
            if (table := Path(name).name.removesuffix(".csv").removesuffix(".photic")) != "timeseries":
                tables[table] = read_written_table(file := output.path / Path(name).name)
        files = [output.path / name for name in (output.scenario_name(), "scenario.resolved.toml", "scenario.toml")]
        file = next(filter(Path.exists, files), files[0])
        scenario = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        file = output.path / DATASET_NAMES[scenario.get("output", {}).get("format", "netcdf")]
        result = Result(open_dataset(file), summary, scenario, tables)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError):
        cause = f"this file of the result is {'damaged' if file.exists() else 'missing'}"
        raise InputError(cause, "Put it back as it was written, or run the scenario again", file=file) from None
    result.tables = tables  # those of the models too, whose plug-ins may not be installed
    return result


def publish(
    output: OutputFolder,
    pieces: Iterable[xarray.Dataset],
    records: int,
    scenario: Mapping[str, Any],
    conclude: Callable[[xarray.Dataset], tuple[dict[str, Any], ResultTables]],
    csv: bool,
) -> Result:
    """Write every file of a result into a folder that is being written. `conclude` gives its summary and tables."""
    with ThreadPoolExecutor(1) as aside:  # writing a large result leaves the interpreter idle
        imported = aside.submit(import_module, "photic.report.page")
        draft = write_dataset(output.drafts, scenario, pieces, records)
        imported.result()
        dataset = open_dataset(draft, cache=False)
        committed = aside.submit(commit, draft)
        summary, tables = conclude(dataset)
        _draft_companions(output, dataset, summary, scenario, csv, tables)
        committed.result()
    output.publish()
    if dataset.nbytes > MOST_BYTES_READ_WHOLE:
        dataset = open_dataset(output.path / draft.name)
    return Result(dataset, summary, scenario, tables)


def _draft_companions(
    output: OutputFolder,
    dataset: xarray.Dataset,
    summary: Mapping[str, Any],
    scenario: Mapping[str, Any],
    csv: bool,
    tables: ResultTables,
) -> None:
    """Draft the files that go with the dataset: the summary, the scenario, the report and the time series."""
    from photic.report.page import render_report

    tables = {**tables, **_model_tables(dataset, summary)}
    files = {output.table_name(name): table for name, table in tables.items()}
    for name, table in files.items():
        write_table(output.drafts / name, table)
    names = list(files)
    if csv:
        names.append(output.table_name("timeseries"))
        write_timeseries(output.drafts / names[-1], dataset)
    listed = {**summary, "tables": names} if names else summary
    text = json.dumps(_strict_json(listed), indent=2, ensure_ascii=False, allow_nan=False)
    (output.drafts / "summary.json").write_text(f"{text}\n", encoding="utf-8")
    if "forecast" in summary:
        learned = json.dumps(_strict_json(summary["forecast"]["learned"]), ensure_ascii=False)
        (output.drafts / LEARNED_FILE).write_text(f"{learned}\n", encoding="utf-8")
    (output.drafts / output.scenario_name()).write_bytes((WRITTEN_HEADER + tomli_w.dumps(scenario)).encode())
    with _DRAWING:
        page = render_report(dataset, summary, tables, scenario)
    (output.drafts / "report.html").write_text(page, encoding="utf-8")


def _model_tables(dataset: xarray.Dataset, summary: Mapping[str, Any]) -> ResultTables:
    tables: ResultTables = {}
    for model in dict.fromkeys(producer["model"] for producer in summary["producers"].values()):
        if (producer := installed_model(model)) and (community := producer.community_type):
            tables |= community.tables(model, dataset)
    return tables


def _strict_json(value: Any) -> Any:
    """JSON has no NaN: a missing answer is null."""
    if isinstance(value, Mapping):
        return {str(key): _strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _with_nan(value: Any) -> Any:
    """Null was NaN, except for what a search's key was "before", which may have had no value."""
    if isinstance(value, dict):
        return {key: item if key == "before" else _with_nan(item) for key, item in value.items()}
    return [_with_nan(item) for item in value] if isinstance(value, list) else math.nan if value is None else value
