"""Files as a grower keeps them: in feet, inches, pounds and Fahrenheit, with remarks in the cells."""

from datetime import date

import numpy as np
import openpyxl
import pytest

import photic
from forcing.support import Run, text_file
from photic.errors import InputError
from photic.io.tables.numbers import parse_numbers
from photic.io.tables.table import read_table
from photic.quantities.notes import Notes
from photic.quantities.quantity import Quantity
from scenarios import kelp_scenario

INCH, FOOT, POUND = 0.0254, 0.3048, 0.45359237
LENGTH = {"kelp_frond_length": "Length"}


def column(folder, name, cells, delimiter=",", notes=None):
    rows = "".join(f"2023-02-{day:02}{delimiter}{cell}\n" for day, cell in enumerate(cells, 1))
    table = read_table(text_file(folder, f"Date{delimiter}{name}\n{rows}"), notes=notes)
    return table.numbers(name).tolist(), table.unit(name)


def compared(file, outputs=LENGTH, changes=None, **keys):
    """The observed values of a short run, and its warnings."""
    scenario = kelp_scenario({"time.end": date(2023, 2, 8), **(changes or {})})
    result = photic.run({**scenario, "observations": {"file": str(file), "outputs": outputs, **keys}})
    return result.tables["comparison"], " ".join(result.summary["warnings"])


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book, folder / "notebook.xlsx"


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ('1 1/2 in|1-1/2 in|1½ in|1.5 IN|1.5 in.|1.5"|3/2 in', "m", 1.5 * INCH),
        ("5 ft 6 in|5' 6\"|5'6|5 ft 6|5.5 Ft|5.5 ft.|5.5'|5 feet, 6 inches", "m", 5.5 * FOOT),
        ("-5 ft 6 in", "m", -5.5 * FOOT),
        ("2 fm|2 fathoms", "m", 12 * 1200 / 3937),
        ("2 lb 4 oz|2.25 lbs|2.25 LBS|36 oz|2.25 wet lbs|2.25 lb fresh weight", "kg", 2.25 * POUND),
        ("5 gr|5 gms|5 G|5 g FW|0.005 Kg", "kg", 0.005),
        ("2 mt|2 MT", "kg", 2000),
        ("3 lbs/ft|3 lbs per foot of line|300 lb/100 ft|3 lb/linear ft", "kg m-1", 3 * POUND / FOOT),
        ("8 shoots/m2|2 per 0.25 m2|8 stems m-2|8 /sq m", "m-2", 8),
        ("41 ˚F|41 F°", "degC", 5),
        ("2 Mg/L|2 MG/L", "g m-3", 2),
        ("2 % DW|2 % of dry wt", "g g-1", 0.02),
    ],
)
def test_amounts_as_people_write_them(written, unit, value):
    for text in written.split("|"):
        assert Quantity(unit).parse(text) == pytest.approx(value, rel=1e-6), text


@pytest.mark.parametrize("text", ["2 500 m", "1 m 20", "2 .5 m", "5 ft 14", "5-6 ft"])
def test_a_second_number_never_multiplies_the_first(text):
    with pytest.raises(InputError):
        Quantity("m").parse(text)


@pytest.mark.parametrize(
    ("name", "cells", "values", "unit"),
    [
        (
            "Length (in)",
            ["14", "3'", '12"', "1' 4\"", '"2\' 1"""', "1 1/2", "2 ft"],
            [14, 36, 12, 16, 25, 1.5, 24],
            "in",
        ),
        ("Length", ["18 in", "2 ft", "254mm"], [18, 24, 10], "in"),
        ("Weight lbs", ["2", "2 lb 4 oz", "8 oz"], [2, 2.25, 0.5], "lbs"),
        ("Temp (°C)", ["4", "41 F", "50°F"], [4, 5, 10], "°C"),
        ("N (%)", ["2.5%", "3"], [2.5, 3], "%"),
        ("Cover", ["25%", "50 %"], [0.25, 0.5], "1"),
        (
            "NO3",
            ["0.28 U", "0.3 J", "<0.2 U", "ND (0.1)", "E0.5", "9 R", "1E-1"],
            [0.14, 0.3, 0.1, 0.05, 0.5, np.nan, 0.1],
            None,
        ),
        ("NO3", ["0.3 J", "0.4"], [0.3, 0.4], None),
    ],
)
def test_units_and_qualifiers_in_cells(tmp_path, name, cells, values, unit):
    assert column(tmp_path, name, cells) == (pytest.approx(values, rel=1e-6, nan_ok=True), unit)


def test_qualifiers_and_fractions_with_a_decimal_comma(tmp_path):
    assert column(tmp_path, "Length (in)", ["0,28 U", "1,5", "1 1/4"], ";")[0] == [0.14, 1.5, 1.25]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["14", "3'"], "line 3.*a unit, and the column has none"),
        (["0.28 K", "0.5"], "line 2.*a unit, and the column has none"),
        (["14 in", "3 ft", "20"], "line 4.*has no unit"),
        (["14", "0.28 X"], "line 3.*is not a number"),
        (["14", "12-14"], "line 3.*is not a number"),
        (["14", "3/4"], "line 3.*is not a number"),
    ],
)
def test_a_cell_that_could_mean_two_things_is_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        column(tmp_path, "Length", cells)


def test_a_column_of_qualifiers_rejects_and_censors(tmp_path):
    text = "Date,Result,Qualifier\n2023-02-01,0.2,UJ\n2023-02-02,9,R\n2023-02-03,0.3,J\n"
    np.testing.assert_array_equal(read_table(text_file(tmp_path, text)).numbers("Result"), [0.1, np.nan, 0.3])


@pytest.mark.parametrize(
    "name", ["Depth (ft.)", "Depth (Ft)", "Depth in feet", "DepthFt", "Depth (feet below surface)"]
)
def test_depths_in_feet_are_never_metres(tmp_path, name):
    rows = "".join(f"2023-02-0{day},{feet},{32 + 1.8 * feet}\n" for day in (1, 2) for feet in (0, 10))
    entry = {"file": text_file(tmp_path, f"Date,{name},TempF\n{rows}"), "variable": "TempF"}
    assert Run({"temperature": entry}, depths=[5 * FOOT]).at("temperature", "2023-02-01") == pytest.approx(5)


@pytest.mark.parametrize("name", ["Date.Time..GMT.05.00", "date_time_gmt_05_00", "Date Time GMT 5"])
def test_an_offset_that_has_lost_its_sign_is_not_utc(tmp_path, name):
    with pytest.raises(InputError, match="do not state their time zone"):
        read_table(text_file(tmp_path, f"{name},Temp\n2023-02-01 06:00,4\n")).times()


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "2023-02-01T00Z,70\n2023-02-01T06Z,70\n2023-02-01T12Z,38\n2023-02-02T00Z,39",
            "leaps by 18 degC in 6 h at line 4",
        ),
        ("2022-12-01,44\n2022-12-27,42\n2022-01-03,40\n2023-02-03,38", "2022-01-03 follows 2022-12-27 at line 4"),
    ],
)
def test_a_logger_in_the_air_and_a_slip_of_the_year_draw_warnings(tmp_path, rows, words):
    entry = {"file": text_file(tmp_path, f"Date,Temp (°F)\n{rows}\n"), "variable": "Temp"}
    assert words in Run({"temperature": entry}).warned


def test_numbered_lines_are_no_comments_and_their_total_is_no_line(tmp_path):
    table = read_table(text_file(tmp_path, "Line,WEIGHT (G)\n#1,5\n#2,7\nTotal,12\n```\n"))
    assert (table.texts("Line"), table.numbers("Weight").tolist(), table.unit("Weight")) == (["#1", "#2"], [5, 7], "G")


def test_short_decimals_are_the_floats_that_python_reads():
    random = np.random.default_rng(1)
    sizes, places = 10.0 ** random.uniform(-4, 13, 3000) * random.choice([-1, 1], 3000), random.integers(0, 12, 3000)
    texts = [*(f"{size:.{count}f}" for size, count in zip(sizes, places, strict=True)), "+5", "5.", "-.5", "1e3"]
    read = parse_numbers(np.array(texts, "S"), np.arange(len(texts)), ".", ",", None)
    assert read.tolist() == [float(text) for text in texts]


def test_a_cell_shown_as_a_percentage_keeps_its_meaning(tmp_path):
    book, path = workbook(tmp_path, Lab=[["Date", "N (%)", "N"], [date(2023, 2, 3), 0.025, 0.025]])
    book["Lab"]["B2"].number_format = book["Lab"]["C2"].number_format = "0.0%"
    book.save(path)
    for measured in ("N (%)", {"variable": "N", "units": "%"}, {"variable": "N", "units": "g g-1"}):
        table, _ = compared(path, {"kelp_tissue_nitrogen": measured})
        assert table["observed"].item() == pytest.approx(0.025)


def test_other_sheets_with_the_same_columns_draw_a_warning(tmp_path):
    rows = [["Date", "Length (in)"], [date(2023, 2, 3), 10]]
    book, path = workbook(tmp_path, North=rows, Costs=[["Item", "Price"], ["Rope", 5]], South=rows)
    book.save(path)
    read_table(path, notes=(notes := Notes()))
    assert "only the sheet 'North' is read, and not 'South' with" in notes.warnings[0]


def test_a_harvest_notebook(tmp_path):
    rows = [
        ["Harvest notebook 2023"],
        [],
        ["Date", "Line", "Blade 1 (in)", "Blade 2 (in)", "Wet weight (lbs/ft)", "Notes"],
        [date(2023, 2, 3), "#1", 10, "1' 2\"", 0.5, "some fouling"],
        [None, "#2", 12, None, 1.5],
        [None, "Total", 22, 14, 2],
        [date(2023, 2, 6), "#1", "1 ft", 9999, 2],
        [None, "#2", "13 1/2", "-", 3],
    ]
    book, path = workbook(tmp_path, Log=rows)
    book.save(path)
    table, warned = compared(
        path,
        {"kelp_frond_length": ["Blade 1", "Blade 2"], "kelp_line_biomass": "Wet weight"},
        {"producers.kelp.line_spacing": "10 ft"},
    )
    assert table["observed"].tolist() == pytest.approx([12 * INCH, 12.75 * INCH, POUND / FOOT, 2.5 * POUND / FOOT])
    assert table["replicates"].tolist() == [3, 2, 2, 2]
    for words in ("no 'Date' take that of the row above: 3", "'Total' or the like in 'Line'", "9999 in 'Blade 2'"):
        assert words in warned


def test_means_beside_their_errors_must_be_chosen(tmp_path):
    file = text_file(tmp_path, "Date,Figure,Length (cm)\n2023-02-02,mean,10\n2023-02-02,lower,8\n2023-02-02,upper,15\n")
    with pytest.raises(InputError, match="differ in 'Figure'"):
        compared(file)
    assert compared(file, where={"Figure": "mean"})[0]["observed"].item() == 0.1


def test_each_measurement_is_read_in_its_own_unit(tmp_path):
    file = text_file(tmp_path, "Date,Length,Unit\n2023-02-02,10,in\n2023-02-03,1,ft\n2023-02-04,40,cm\n")
    for outputs in (LENGTH, {"kelp_frond_length": {"variable": "Length", "units": "cm"}}):
        assert compared(file, outputs)[0]["observed"].tolist() == pytest.approx([10 * INCH, FOOT, 0.4])


def test_a_measurements_unit_is_overridden_only_with_a_warning(tmp_path):
    file = text_file(tmp_path, "Date,Length (in),Species\n2023-02-02,10,sugar\n2023-02-03,12,winged\n")
    warned = compared(file, {"kelp_frond_length": {"variable": "Length", "units": "cm"}})[1]
    assert "gives 'Length' in in, but it is read in cm" in warned
    assert "differ in 'Species'" in warned


def test_measured_nitrate_is_weighed_as_its_file_says(tmp_path):
    rows = "2023-02-02,3,ft,Nitrate as NO3,0.62004,mg/L\n2023-02-02,3,ft,Ammonia,9,mg/L\n"
    file = text_file(tmp_path, f"Date,Depth,Depth unit,Parameter,Value,Unit\n{rows}")
    with pytest.raises(InputError, match="several series, which differ in 'Parameter'"):
        compared(file, {"nitrate": "Value"})
    table, _ = compared(file, {"nitrate": "Value"}, where={"Parameter": "Nitrate as NO3"})
    assert table[["depth", "observed"]].values.tolist() == [pytest.approx([3 * FOOT, 10])]


def test_a_days_mean_is_of_the_day_that_the_file_names(tmp_path):
    file = text_file(tmp_path, "Date,Length (cm)\n2023-02-03,10\n")
    table, _ = compared(file, period="day", timezone="+10:00")
    assert [str(table[each].item()) for each in ("start", "end")] == ["2023-02-02 14:00:00", "2023-02-03 14:00:00"]


def test_a_bare_number_among_sites_takes_its_columns_unit(tmp_path):
    sites = text_file(tmp_path, "name,depth (ft)\nA,30\nB,12 m\n")
    changes = {"grid.kind": "map", "grid.sites": str(sites), "time.end": date(2023, 2, 2)}
    assert photic.run(kelp_scenario(changes)).dataset["site_depth"].values == pytest.approx([30 * FOOT, 12])


@pytest.mark.parametrize(
    ("given", "unit", "value"),
    [("30 ft-1", "m-1", 30 / 0.3048), ("10 ft2", "m2", 0.9290304), ("2 ft3", "m3", 2 * 0.3048**3), ("3'4", "m", 1.016)],
)
def test_a_units_exponent_is_not_taken_for_inches(given, unit, value):
    assert Quantity(unit).parse(given) == pytest.approx(value)
