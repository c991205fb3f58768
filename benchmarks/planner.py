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
from itertools import count, islice
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import photic
from browsers import chromium
from planners import Visit, laboratory_file, served

# What to click for each question, its slider, a first stop and a step, and a measurement. No stop comes twice or is the
# example's, since the planner remembers answers.
MOVES = {
    "sugar kelp": (("Kelp crop", "Sugar kelp"), "producer.depth", (2.25, 0.25), ("2027-03-20", "3.4")),
    "giant kelp": (("Kelp crop", "Giant kelp"), "producer.depth", (8.5, 0.5), ("2027-04-20", "20")),
    "seagrass": (("Seagrass depth",), "clearer", (5, 5), ("2026-12-20", "1.6")),
    "marsh": (("Marsh future",), "site.sea_level_rise", (11, -1), ("2026-08-20", "600")),
}
# Playwright's own waits look only every half second.
_UNTIL = """selector => new Promise((resolve) => {
  const look = () => document.body.matches(selector) && resolve();
  new MutationObserver(look).observe(document.body, { attributes: true });
  look();
})"""


def move(visit, key, stop):
    """Seconds until the first answer, and until the whole of it."""
    before, started, times = visit.page.inner_html("#answer"), time.perf_counter(), []
    visit.page.fill(f"[id='slider-{key}']", f"{stop:g}")
    for unfinished in ("[data-state=working]", "[data-state=working], [data-state=adding]"):
        visit.page.evaluate(_UNTIL, f":not([data-busy], {unfinished})")
        times.append(time.perf_counter() - started)
    assert visit.page.inner_html("#answer") != before and visit.wait() == "ready"
    return times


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
    moves = 2 if parser.parse_args().quick else 5
    with served() as address, chromium() as browser:
        visit = Visit(browser, address, 1280)
        for question, (clicks, key, steps, measurement) in MOVES.items():
            for text in ("Plan", *clicks):
                visit.click(text)
            stops = count(*steps)
            report(question, visit, key, islice(stops, moves))
            visit.measure(*measurement)
            report(f"{question}, measured", visit, key, islice(stops, moves))

        visit, (_, key, steps, _) = Visit(browser, address, 1280), MOVES["sugar kelp"]
        visit.click("Conditions")
        visit.upload("water", {"laboratory.csv": laboratory_file(years=5).encode()})
        visit.click("The nitrogen alone")
        visit.click("Use the same season of its earlier years")
        report("sugar kelp, five years", visit, key, islice(count(*steps), moves))


if __name__ == "__main__":
    main()
