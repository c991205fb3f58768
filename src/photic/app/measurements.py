"""The user's measurements: typed one at a time, or a column of a file."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import photic
from photic import InputError
from photic.app.datafiles import DataFile
from photic.app.fields import Field, Typed
from photic.app.questions.question import Measurable

TYPED_FILE = "typed-measurements.csv"
MOST_TYPED = 500

_HEADING = re.compile(r"(\w+) \((.+)\)")


class Measurement(NamedTuple):
    """One value that was typed."""

    day: date
    output: str
    value: float
    unit: str


class MeasuredColumn(NamedTuple):
    """A file of measurements, and its table for [observations] but for `file`."""

    file: DataFile
    table: Mapping[str, Any]


def fits(unit: str | None, what: Measurable) -> bool:
    """Whether a column in this unit, or in none, could hold such measurements."""
    try:
        photic.convert(1.0, unit or what.units.metric, what.units.metric)
    except InputError:
        return False
    return True


def likeliest(file: DataFile, measurables: Sequence[Measurable]) -> Measurable:
    """What a file seems to hold, by its units and then by the words of its headings. The first wins a tie."""

    def likeness(what: Measurable) -> int:
        words = set(re.findall(r"\w{4,}", what.label.lower()))
        fitting = (each for each in file.variables if fits(each.unit, what))
        return max((bool(each.unit) + sum(word in each.name.lower() for word in words) for each in fitting), default=-1)

    return max(measurables, key=likeness)


def read_typed(day: date, what: Measurable, given: Typed) -> list[Measurement]:
    """The measurements in a box, which may hold several replicates."""
    field = Field("value", what.label, what.units, within=(0, 1e6))
    text = given.text.strip()
    pieces = [text] if re.search(r"[a-df-z'\"]", text, re.IGNORECASE) else re.split(r",?\s+|\s*;\s*", text.strip(",;"))
    measurements = []
    for piece in pieces:
        value, unit = str(field.read(Typed(piece, given.unit))).split(" ", 1)
        measurements.append(Measurement(day, what.output, float(value), unit))
    return measurements


def as_table(measurements: Sequence[Measurement], producer: str) -> tuple[str, dict[str, Any]]:
    """The measurements as CSV, with a column for each output, and the table of [observations] that reads it."""
    units = {each.output: each.unit for each in reversed(measurements)}
    headings = {output: f"{output} ({unit})" for output, unit in sorted(units.items())}
    text = io.StringIO()
    writer = csv.DictWriter(text, ["date", *headings.values()], lineterminator="\n")
    writer.writeheader()
    for day, output, value, unit in measurements:
        writer.writerow({"date": day, headings[output]: f"{photic.convert(value, unit, units[output]):.10g}"})
    outputs = {f"{producer}_{output}": {"variable": each, "units": units[output]} for output, each in headings.items()}
    return text.getvalue(), {"outputs": outputs}


def from_table(path: Path, measurables: Sequence[Measurable]) -> list[Measurement] | None:
    """What `as_table` wrote; None if the file has been changed into something else, which Photic then reads itself."""
    known, measurements = {each.output: each.units.metric for each in measurables}, list[Measurement]()
    try:
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            day = date.fromisoformat(row.pop("date"))
            for heading, text in row.items():
                if (named := _HEADING.fullmatch(heading)) is None or len(measurements) > MOST_TYPED:
                    return None
                if text:
                    if not 0 <= photic.convert(float(text), named[2], known[named[1]]) < math.inf:
                        return None
                    measurements.append(Measurement(day, named[1], float(text), named[2]))
    except (InputError, ValueError, KeyError, TypeError, csv.Error):
        return None
    return measurements or None
