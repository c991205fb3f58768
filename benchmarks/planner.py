"""From a moved slider to a new answer with its range on the page, in Chromium, once the model is compiled.

Each question is timed as its example, and again with a measurement. The last case has a file of five years, whose first
answer is for their mean and whose whole answer takes each in turn. The baseline is a bare `photic.run` of the scenario
that the planner saves, so the ratio is what the planner adds.
"""

import argparse
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import photic
from browsers import chromium
from planners import Visit, laboratory_file, served

# What to click for each question, its slider, stops that are not the example's, and a measurement.
MOVES = {
    "sugar kelp": (("Kelp crop", "Sugar kelp"), "producer.depth", "1 3 1.5 4 2.5", ("2027-03-20", "3.4")),
    "giant kelp": (("Kelp crop", "Giant kelp"), "producer.depth", "7 12 6 14 9", ("2027-04-20", "20")),
    "seagrass": (("Seagrass depth",), "clearer", "10 20 -10 30 -20", ("2026-12-20", "1.6")),
    "marsh": (("Marsh future",), "site.sea_level_rise", "5 15 8 18 10", ("2026-08-20", "600")),
}


def move(visit, key, stop):
    """Seconds until the first answer, and until the whole of it."""
    before, started = visit.page.inner_html("#answer"), time.perf_counter()
    visit.page.fill(f"[id='slider-{key}']", stop)
    visit.page.wait_for_selector("body:not([data-busy], [data-state=working])")
    first = time.perf_counter() - started
    assert visit.page.inner_html("#answer") != before and visit.wait() == "ready"
    return first, time.perf_counter() - started


def bare_run(visit):
    """Seconds for the plan on show, once its files have been read and its measurements learned from."""
    with tempfile.TemporaryDirectory() as folder:
        visit.click("Save")
        zipfile.ZipFile(visit.save("plan", Path(folder))).extractall(folder)
        photic.run(Path(folder) / "scenario.toml")
        started = time.perf_counter()
        photic.run(Path(folder) / "scenario.toml")
        return time.perf_counter() - started


def report(case, visit, key, stops):
    visit.click("Plan")
    first, whole = map(median, zip(*(move(visit, key, stop) for stop in stops), strict=True))
    bare = bare_run(visit)
    print(f"{case:<24} {first:5.2f} s, whole {whole:5.2f} s; from Python {bare:5.2f} s; ratio {whole / bare:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two moves of each slider, not five")
    count = 2 if parser.parse_args().quick else 5
    with served() as address, chromium() as browser:
        visit = Visit(browser, address, 1280)
        for question, (clicks, key, stops, measurement) in MOVES.items():
            for text in ("Plan", *clicks):
                visit.click(text)
            report(question, visit, key, stops.split()[:count])
            visit.measure(*measurement)
            report(f"{question}, measured", visit, key, stops.split()[:count])

        visit, (_, key, stops, _) = Visit(browser, address, 1280), MOVES["sugar kelp"]
        visit.click("Conditions")
        visit.upload("water", {"laboratory.csv": laboratory_file(years=5).encode()})
        visit.click("The nitrogen alone")
        visit.click("Use the same season of its earlier years")
        report("sugar kelp, five years", visit, key, stops.split()[:count])


if __name__ == "__main__":
    main()
