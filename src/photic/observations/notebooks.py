"""The habits of a table that is kept by hand: a date or site written once for its rows, and rows of totals."""

import re

import numpy as np

from photic.io.gaps import valid_neighbours
from photic.io.series import Indices, Mask
from photic.io.tables.mixtures import mixture
from photic.io.tables.table import DataTable
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes

_SUMMING_UP = re.compile(
    r"(?i)(?:grand |sub-?)?totals?|sum|mean|average|avg|median|min(?:imum)?|maximum|sd|std?\.? ?dev"
    r"|standard (?:deviation|error)"
)
_SPREAD = re.compile(r"(?i)s\.?e\.?m?|.*\b(?:ci|lower|upper|error)\b.*")
_KIND_OF_CROP = re.compile("species|taxon|crop|treatment")


def times_of_rows(table: DataTable, notes: Notes) -> tuple[Array, Array]:
    """Each row's instant, and the seconds by which its clock was ahead of UTC."""
    times = table.read_times()
    source = _written_once(table, times.columns[0], np.isnan(times.instants), notes)
    return table.chosen(times.instants[source]), table.chosen((times.local - times.instants)[source])


def labels_of_rows(table: DataTable, name: str, notes: Notes) -> list[str]:
    """Each row's label in a column, such as its site."""
    column = table.parsed.column(name)
    labels = np.array(table.parsed.fields.texts(column, table.parsed.rows), object)
    return list(table.chosen(labels[_written_once(table, column, labels == "", notes)]))


def _written_once(table: DataTable, column: int, empty: Mask, notes: Notes) -> Indices:
    """For each of the file's rows, the one whose cell counts: the last that is filled, if half or more are empty."""
    if empty[0] or 2 * np.count_nonzero(empty) < len(empty):
        return np.arange(len(empty))
    notes.warn(
        f"rows with no '{table.parsed.names[column]}' take that of the row above: {np.count_nonzero(empty):,}. "
        "Fill it in to confirm that"
    )
    return valid_neighbours(np.where(empty, np.nan, 0.0))[0]


def measured_rows(table: DataTable, notes: Notes) -> Mask:
    """The rows that are not labelled as a total or a mean of others. Warns if they are of several species."""
    parsed, kept = table.parsed, np.ones(len(table), np.bool_)
    chosen = {parsed.find(name) for name in table.options.where or {}}
    for column, name in enumerate(parsed.names):
        has_words = np.strings.isalpha(parsed.fields.cells(column, parsed.rows, widest=3)).any()
        if column in chosen or not has_words or re.search(r"\bfraction\b", parsed.worded[column]):
            continue
        labels, label_of_row = table.labels_at(column)
        sums_up = np.array([bool(_SUMMING_UP.fullmatch(label.rstrip(":"))) for label in labels])
        sums_up |= sums_up.any() & np.array([label.lower() == "max" for label in labels])  # alone, it is a name
        if sums_up.any() and len(labels) > 1:
            if 2 * np.count_nonzero(sums_up[label_of_row]) >= len(table) or any(map(_SPREAD.fullmatch, labels)):
                raise mixture(table, column, labels, None)  # the means may be all that it has
            kept &= ~sums_up[label_of_row]
            notes.warn(
                f"rows with '{labels[np.argmax(sums_up)]}' or the like in '{name}' are taken to sum up others, and "
                f"are left out: {np.count_nonzero(sums_up[label_of_row]):,}. Choose the rows with `where` if not"
            )
        elif _KIND_OF_CROP.fullmatch(parsed.worded[column]) and len(kinds := table.used_labels(column, kept)) > 1:
            notes.warn(
                f"the rows differ in '{name}' ({', '.join(kinds[:6])}), but are all compared with one crop. Choose "
                "with `where`, or list there those that belong together"
            )
    return kept
