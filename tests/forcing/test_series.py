"""From records to the mean over each step and layer."""

import tomllib
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from forcing.support import HOUR, Run, grid, refusal, saved, series_file, text_file
from photic.errors import InputError
from photic.forcing import feeds, records
from photic.quantities.drivers import Driver

CLOSE = {"rtol": 1e-12, "atol": 1e-12}


def temperature(folder, content, **options):
    entry = {"file": text_file(folder, content), "variable": "temp", "units": "degC", "timezone": "UTC"}
    return {"temperature": entry | options}


@given(st.lists(st.floats(0, 40), min_size=13, max_size=13), st.sampled_from([0.25, 0.7, 1, 5, 12]), st.booleans())
def test_steps_of_any_length_keep_the_integral(tmp_path, values, step, held):
    entry = series_file(tmp_path, values, interpolation="previous" if held else "linear")
    run = Run({"temperature": entry}, hours=12, step=step)
    hours = [run.clock.step(number).seconds / HOUR for number in range(run.clock.steps)]
    exact = sum(values[:-1]) if held else np.trapezoid(values)
    assert np.sum(run.steps("temperature") * hours) == pytest.approx(exact, abs=1e-9)


def test_a_step_is_the_same_whatever_came_before(tmp_path):
    entries = {"temperature": series_file(tmp_path, np.arange(25) % 7), "par": 40}
    run, again = Run(entries), Run(entries)
    expected = {name: run.steps(name) for name in entries}
    for number in np.random.default_rng(0).permutation(24):
        again.forcing.update(again.clock.step(int(number)))
        assert all(again.forcing.values[name].item() == expected[name][number] for name in entries)


def test_changed_names_only_what_changed(tmp_path):
    daily = series_file(tmp_path, [1, 2, 3], every="1D", interpolation="previous")
    run = Run({"temperature": daily, "nitrate": 5}, hours=48, latitude=[60, 60], depths=(1, 2))
    buffer, changes = run.forcing.values["temperature"], []
    for number in range(48):
        run.forcing.update(run.clock.step(number))
        changes.append(run.forcing.changed)
    assert changes == [{"temperature", "nitrate"}, *[set()] * 23, {"temperature"}, *[set()] * 23]
    assert run.forcing.values["temperature"] is buffer
    assert buffer.shape == (2, 2)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_repeated_stamp_is_a_jump_in_the_order_of_measurement(tmp_path, direction):
    rows = [
        "2023-02-01 00:00,0",
        "2023-02-01 02:00,2",
        "2023-02-01 02:00,30",
        "2023-02-01 02:00,10",
        "2023-02-01 04:00,12",
    ]
    run = Run(temperature(tmp_path, "\n".join(["time,temp", *rows[::direction]])), hours=4)
    assert run.steps("temperature").tolist() == [0.5, 1.5, 10.5, 11.5]
    assert "are jumps" in run.assumed


def test_a_run_past_the_data_is_refused_unless_asked_for_and_then_counted(tmp_path):
    entry = series_file(tmp_path, [1, 2, 3], start="2023-02-01 01:00")
    refused = refusal({"temperature": entry}, hours=5)
    assert "covers 2023-02-01 01:00 UTC to 2023-02-01 03:00 UTC" in refused
    assert "outside" in refused
    run = Run({"temperature": entry | {"outside": "hold"}}, hours=5)
    assert run.steps("temperature").tolist() == [1, 1.5, 2.5, 3, 3]
    assert "3 h of the run lie outside the data" in run.assumed


def test_a_year_repeats_in_season_for_decades(tmp_path):
    entry = series_file(tmp_path, np.arange(365) / 10, every="1D", start="2001-01-01", outside="repeat")
    for year in (1985, 2001, 2004, 2041):
        run = Run({"temperature": entry}, start=f"{year}-01-01", hours=24 * 400, step=24)
        assert run.at("temperature", f"{year}-07-01") == pytest.approx(18.1, abs=0.11)


def test_a_day_repeats_daily(tmp_path):
    for hours in (24, 25):
        entry = series_file(tmp_path, np.arange(hours) % 24, outside="repeat")
        days = Run({"temperature": entry}, start="2023-01-30", hours=120).steps("temperature").reshape(5, 24)
        assert (days == days[2]).all()


def test_a_long_gap_is_refused_only_inside_the_run_and_bridged_on_request(tmp_path):
    entry = series_file(tmp_path, [0] * 6 + [""] * 11 + [12] * 8)
    assert "gap of 12 h, from 2023-02-01 05:00 UTC" in refusal({"temperature": entry})
    Run({"temperature": entry}, hours=5)
    run = Run({"temperature": entry | {"max_gap": "12 h"}})
    assert run.at("temperature", "2023-02-01T08:00") == 3
    assert "longest gap bridged is 12 h" in run.assumed


@pytest.mark.parametrize(
    ("stamp", "first"), [("start", "2023-02-01"), ("middle", "2023-02-01 12:00"), ("end", "2023-02-02")]
)
def test_means_are_centred_wherever_they_are_stamped(tmp_path, stamp, first):
    run = Run({"temperature": series_file(tmp_path, [4, 8], every="1D", start=first, stamp=stamp)}, hours=48, step=12)
    assert run.steps("temperature").tolist() == [4, 5, 7, 8]
    assert f"the mean over 1 d, stamped at its {stamp}" in run.assumed


@pytest.mark.parametrize(
    ("driver", "units", "value", "expected"),
    [
        ("temperature", "°F", 50, 10),
        ("nitrate", "mg N/L", 0.14007, 10),
        ("nitrate", "mg NO3/L", 0.62004, 10),
        ("water_level", "ft", 10, 3.048),
        ("par", "umol m-2 s-1", 457, 100),
        ("shortwave", "MJ m-2", 0.36, 100),
    ],
)
def test_units_are_converted(tmp_path, driver, units, value, expected):
    run = Run({driver: series_file(tmp_path, [value] * 26, units=units)})
    np.testing.assert_allclose(run.steps(driver), expected, rtol=1e-4)


def test_units_must_be_known_and_of_the_right_kind(tmp_path):
    assert "forcing.nitrate.units: the file does not state" in refusal(
        {"nitrate": series_file(tmp_path, [1] * 25, units=None)}
    )
    assert "forcing.nitrate.units: 'degC' has the wrong dim" in refusal({"nitrate": series_file(tmp_path, [1] * 25)})
    assert "brightness to the eye" in refusal({"par": series_file(tmp_path, [1] * 25, units="lux")})
    contradicted = temperature(tmp_path, "time,temp (°F)\n2023-02-01,40\n2023-02-02,40\n")
    assert "the file gives 'temp' in °F" in Run(contradicted).warned


def test_kelvin_read_as_celsius_is_refused_with_its_line(tmp_path):
    refused = refusal({"temperature": series_file(tmp_path, [281] * 3 + [285] + [281] * 21)})
    assert "line 5" in refused
    assert "285 degC, outside the physical range" in refused
    assert 'units = "K"' in refused


def test_small_negative_concentrations_are_floored_and_counted_and_large_ones_refused(tmp_path):
    run = Run({"nitrate": series_file(tmp_path, [5, -0.1, -0.2, 5], units="uM")}, hours=3)
    assert run.steps("nitrate").tolist() == [2.5, 0, 2.5]
    assert "values raised to 0 mmol m-3: 2" in run.assumed
    large = series_file(tmp_path, [5, -4, -4, 5], units="uM")
    assert "minimum = 0" in refusal({"nitrate": large}, hours=3)
    assert Run({"nitrate": large | {"minimum": 1}}, hours=3).steps("nitrate").tolist() == [3, 1, 3]


def test_each_column_can_have_its_own_value_scale_and_offset(tmp_path):
    entry = series_file(tmp_path, np.arange(25) / 3)
    scales, offsets = [1.0, 0.7, 1.0], ["0 K", "1.8 degF", "0 degC"]
    varied = entry | {"scale": np.array(scales), "offset": {"per_column": offsets}}
    run = Run({"temperature": varied, "nitrate": {"per_column": [1, 2, "3 uM"]}}, latitude=[60] * 3)
    together = run.steps("temperature")
    for column, (scale, offset) in enumerate(zip(scales, offsets, strict=True)):
        alone = Run({"temperature": entry | {"scale": scale, "offset": offset}}).steps("temperature")
        np.testing.assert_array_equal(together[:, column], alone)
    np.testing.assert_allclose(together[:, 1], 0.7 * together[:, 0] + 1, **CLOSE)
    assert run.forcing.values["nitrate"].ravel().tolist() == [1, 2, 3]
    assert "scale: there are 3 values for 1 column" in refusal({"temperature": varied})


PROFILE = "time,depth,temp\n" + "".join(
    f"2023-02-0{day},{depth},{20 - depth}\n" for day in (1, 2) for depth in (6, 2, 4)
)


def test_profiles_are_linear_in_depth_with_their_ends_held(tmp_path):
    assert Run(temperature(tmp_path, PROFILE), depths=(1, 3, 4.5, 9)).steps("temperature")[0].tolist() == [
        18,
        17,
        15.5,
        14,
    ]


def test_depths_that_are_the_layers_bottoms_give_those_layers(tmp_path):
    run = Run(temperature(tmp_path, PROFILE), depths=(1, 3, 5))
    assert run.steps("temperature")[0].tolist() == [18, 16, 14]
    assert "bottoms of the layers" in run.assumed


def test_depths_have_units_and_may_be_heights(tmp_path):
    content = "time,z (cm),temp\n" + "".join(f"2023-02-0{day},{-100 * z},{20 - z}\n" for day in (1, 2) for z in (0, 10))
    assert Run(temperature(tmp_path, content), depths=(4,)).steps("temperature")[0] == pytest.approx(16)


def test_layers_that_move_sample_the_profile_where_they_are(tmp_path):
    run = Run(temperature(tmp_path, PROFILE), depths=(2.5, 4), latitude=[60, 60])
    run.forcing.update(run.clock.step(0))
    run.forcing.move_layers(np.array([[3.0, 5.0], [2.0, 2.5]]))
    run.forcing.update(run.clock.step(1))
    assert run.forcing.values["temperature"].tolist() == [[17, 15], [18, 17.5]]
    assert run.forcing.changed == {"temperature"}


def test_loggers_at_two_depths_need_not_share_their_stamps(tmp_path):
    rows = "".join(f"2023-02-01 0{hour}:00,0,20\n2023-02-01 0{hour}:07,10,10\n" for hour in range(8))
    entry = temperature(tmp_path, f"time,depth,temp\n{rows}", depth="depth")
    assert Run(entry, start="2023-02-01T01:00", hours=5, depths=(5,)).steps("temperature").tolist() == [15] * 5
    del entry["temperature"]["depth"]
    assert "different depths" in Run(entry, hours=5).warned


def test_casts_at_their_own_depths_are_each_interpolated_alone(tmp_path):
    casts = {1: (0.1, 9.8), 2: (0.3, 5.2, 9.9), 3: (0.1, 9.7)}
    rows = "".join(f"2023-02-0{day},{z},{10 * (day == 2) + z}\n" for day, depths in casts.items() for z in depths)
    run = Run(temperature(tmp_path, f"time,depth,temp\n{rows}"), hours=48, depths=(0.2, 5))
    np.testing.assert_allclose(run.at("temperature", "2023-02-02"), [10.3, 15], **CLOSE)


def test_the_speed_of_a_tide_does_not_cancel_over_a_long_step(tmp_path):
    east = series_file(tmp_path, np.sin(np.arange(145) * 2 * np.pi / 72), every="10min", units="m/s")
    run = Run({"current_east": east, "current_north": 0}, step=24)
    assert run.steps("current_east") == pytest.approx(0, abs=1e-12)
    assert run.steps("current_speed") == pytest.approx(2 / np.pi, rel=0.02)


def test_the_cosine_profile():
    run = Run({"diffusivity": {"profile": "cosine", "background": 1e-4, "amplitude": "100 cm2/s"}}, depths=(1, 3, 5))
    np.testing.assert_allclose(run.forcing.values["diffusivity"][0], [0.0026, 0.0101, 0.0026], **CLOSE)
    assert run.forcing.entry("diffusivity").amplitude == 0.01


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"temprature": 5}, "forcing.temprature: unknown driver. Did you mean 'temperature'?"),
        ({"nitrate": {"value": 5, "unit": "uM"}}, "forcing.nitrate.unit: unknown key. Did you mean 'units'?"),
        ({"nitrate": {"value": 5, "file": "a.csv"}}, "forcing.nitrate.file: this key does not go with `value`"),
        ({"nitrate": {"file": "a.csv"}}, "forcing.nitrate.variable: this key is required"),
        ({"nitrate": {"source": "lab", "variable": "n"}}, "forcing.nitrate.source: there is no source 'lab'"),
        ({"nitrate": "5 m"}, "forcing.nitrate: 'm' has the wrong dimension"),
        ({"nitrate": {"value": 5, "diel": True}}, "only light"),
        ({"temperature": {"value": 30, "offset": 30}}, "60 degC, outside the physical range"),
        ({"par": 1, "shortwave": 2}, "both par and shortwave"),
        ({"current_east": 1}, "without current_north"),
    ],
)
def test_a_wrong_entry_is_named(entries, message):
    assert message in refusal(entries)


def test_a_missing_driver_is_an_error_or_a_listed_default():
    run = Run({})
    assert run.forcing.require("ammonium", "the kelp").tolist() == [[0]]
    assert "forcing.ammonium is not given" in run.assumed
    assert "ammonium" not in run.forcing.given
    with pytest.raises(InputError, match=r"the kelp needs par.*shortwave"):
        run.forcing.require("par", "the kelp")


def test_a_source_that_no_driver_or_added_series_uses_is_warned_of(tmp_path):
    entry = series_file(tmp_path, range(25), units="L/s")
    run = Run({}, sources={"river": {"file": entry["file"], "units": "L/s"}})
    run.forcing.finish()
    assert "Nothing uses sources.river" in run.warned
    run.notes.warnings.clear()
    flow = run.forcing.add(
        Driver("flow", "m3 s-1", "", 0, 9, False), {"source": "river", "variable": "value"}, "out.flow"
    )
    run.forcing.finish()
    run.forcing.update(run.clock.step(3))
    assert flow == pytest.approx([0.0035]) and not run.warned


def test_what_is_written_reads_back_to_the_same_bits(tmp_path):
    series_file(tmp_path, [100, 200, 50], every="1D")
    sources = {"log": {"file": "data.csv", "max_gap": "70 h"}}
    entries = {
        "shortwave": {"source": "log", "variable": "value", "units": "ly/d", "scale": np.array([1, 1 / 3])},
        "nitrate": {"value": 0.1, "units": "mg/L", "offset": np.array([0.1, 0.2])},
        "temperature": "50 degF",
    }
    run = Run(entries, sources=sources, folder=tmp_path, latitude=[50, 60])
    entries, sources = (tomllib.loads(tomli_w.dumps(each)) for each in run.forcing.written())
    again = Run(entries, sources=sources, latitude=[50, 60])
    assert entries["shortwave"]["diel"] is True
    for name in run.forcing.given:
        np.testing.assert_array_equal(run.steps(name), again.steps(name))


def cloudy(folder, days, side):
    random = np.random.default_rng(0)
    values = random.uniform(5, 15, (days, side, side))
    values[1:-1][random.random((days - 2, side, side)) < 0.4] = np.nan
    line = np.arange(side) / 10
    latitude, longitude = np.meshgrid(line, line, indexing="ij")
    entries = {"temperature": saved(folder, grid(values, latitude=line, longitude=line), max_gap="40 d")}
    return entries, {"latitude": latitude.ravel(), "longitude": longitude.ravel(), "hours": 24 * (days - 1)}, values


def test_holes_are_bridged_alike_in_windows_of_any_size(tmp_path, monkeypatch):
    entries, options, values = cloudy(tmp_path, 30, 3)
    whole = Run(entries, step=12, **options).steps("temperature")
    known = np.flatnonzero(~np.isnan(values[:, 1, 1]))
    np.testing.assert_allclose(whole[:, 4], np.interp(np.arange(58) / 2 + 0.25, known, values[known, 1, 1]), **CLOSE)
    for module in (feeds, records):
        monkeypatch.setattr(module, "WINDOW_VALUES", 30)
    np.testing.assert_array_equal(Run(entries, step=12, **options).steps("temperature"), whole)
    entries["temperature"]["max_gap"] = "2 d"
    assert "has a gap of" in refusal(entries, **options)


def test_memory_does_not_grow_with_the_length_of_the_run(tmp_path, monkeypatch):
    for module in (feeds, records):
        monkeypatch.setattr(module, "WINDOW_VALUES", 2**14)
    entries, options, _ = cloudy(tmp_path, 400, 32)
    peaks = []
    for days in (50, 50, 399):
        tracemalloc.start()
        run = Run(entries, step=24, **options | {"hours": 24 * days})
        for number in range(days):
            run.forcing.update(run.clock.step(number))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_several_threads_can_read_one_file(tmp_path):
    entries, options, _ = cloudy(tmp_path, 10, 4)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: Run(entries, step=24, **options).steps("temperature"), range(12)))
    assert all((result == results[0]).all() for result in results)
