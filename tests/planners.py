"""Ways to drive the planner, and files such as its users have."""

import io
import json
import tempfile
import threading
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from photic.app import archive, uploads, views
from photic.app.actions import carry_out
from photic.app.forecasts import Forecasts
from photic.app.server import listen, server_on
from photic.app.workspace import Workspace
from photic.cli.app import main


class Window:
    """The planner without a browser."""

    def __init__(self, folder):
        self.workspace = Workspace(folder)
        self.forecasts = Forecasts(self.workspace)

    def do(self, action, **arguments):
        carry_out(self.forecasts, {"do": action, **arguments})
        self.job = self.forecasts.update()

    def type(self, key, text, unit=""):
        self.do("type", key=key, text=text, unit=unit)

    def upload(self, files, purpose="water"):
        for name, content in files.items():
            path = uploads.new_path(self.workspace.folder, name)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            self.workspace.arrived.append(path)
        self.do("take_uploads", purpose=purpose)
        return " ".join(text for _, text in self.workspace.notices)

    def settle(self, answer, **place):
        check = self.forecasts.check_of(place["need"]) if "need" in place else self.workspace.files[place["file"]].check
        assert answer in [option.label for option in check.options], check
        self.do("settle", question=check.question, answer=answer, **place)

    def run(self):
        self.do("dismiss")
        while self.forecasts.state in ("working", "adding"):
            self.forecasts.job.run()
            self.forecasts.finish(self.forecasts.job)
        return self.forecasts.state

    def answer(self):
        assert self.run() == "ready", self.forecasts.problems()
        return self.forecasts.latest.answer(self.workspace.system)

    def scenario(self):
        return self.workspace.plan.scenario(lambda path: path.name, self.workspace.store)

    def saved(self):
        return archive.saved(self.workspace.plan, self.workspace.kept, self.workspace.store)

    def measure(self, day, values):
        self.type("new.day", day)
        self.type("new.value", values)
        self.do("add_measurement")

    def page(self):
        return "".join(views.panel(name, self.forecasts) for name in views.PANELS)


class Visit:
    """A page of the planner in Chromium."""

    def __init__(self, browser, address, width):
        self.page = page = browser.new_context(viewport={"width": width, "height": 800}).new_page()
        self.address, self.width, self.complaints = address, width, []
        page.set_default_timeout(240_000)  # the first answer may compile a model
        page.on("pageerror", lambda error: self.complaints.append(error))
        page.on("console", lambda message: self.complaints.append((message.text, message.location)))
        page.on("request", lambda request: address in request.url or self.complaints.append(request.url))
        page.goto(f"http://{address}/")
        self.wait()

    def wait(self):
        """Until the planner has answered all that was done. Returns its state."""
        self.page.wait_for_selector("body:not([data-busy], [data-state=working], [data-state=adding])")
        assert self.page.evaluate("document.documentElement.scrollWidth") <= self.width and not self.complaints
        return self.page.get_attribute("body", "data-state")

    def click(self, text):
        self.page.get_by_text(text, exact=True).locator("visible=true").click()
        return self.wait()

    def fill(self, label, text):
        self.box(label).fill(text)
        return self.wait()

    def box(self, label):
        return self.page.locator(f".field:has(label:has-text('{label}')) .value").locator("visible=true")

    def upload(self, purpose, files):
        given = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
        self.page.set_input_files(f"#files-{purpose}", given)
        return self.wait()

    def save(self, what, folder):
        with self.page.expect_download() as download:
            self.page.get_by_text(f"Save the {what}").click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def measure(self, day, values):
        self.click("Measurements")
        self.fill("Date", day)
        self.fill("What you found", values)
        return self.click("Add measurement")

    def figures(self):
        """The low end, the median and the high end, as they are shown."""
        low, _, high, _ = self.page.inner_text(".range b").split()
        return [float(each) for each in (low, self.page.inner_text(".headline b"), high)]


@contextmanager
def served():
    """The address of a planner that runs on a thread."""
    with listen(0) as listener, tempfile.TemporaryDirectory() as folder:
        server = server_on(listener, Path(folder))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.02)
        try:
            yield "{}:{}".format(*listener.getsockname())
        finally:
            server.should_exit = True
            thread.join()


def medians_and_ranges(summary):
    """Of every answer that has them."""
    ends = {
        name: [each[end] for end in ("low", "median", "high")] for name, each in summary["ranges"]["answers"].items()
    }
    return {name: each for name, each in ends.items() if np.isfinite(np.array(each, float)).all()}


def run_from_the_command_line(folder):
    """The answers of `photic run` for an unpacked plan. It is spared the drawing of its report."""
    command = ["photic", "run", str(folder / "scenario.toml"), "-o", str(folder / "results")]
    no_report = patch("photic.report.page.render_report", return_value="")
    with patch("sys.argv", command), no_report, pytest.raises(SystemExit, match="0"):
        main()
    return medians_and_ranges(json.loads((folder / "results/summary.json").read_text()))


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _season(times, low, high, peak):
    return low + (high - low) * (1 + np.cos(2 * np.pi * (times.day_of_year.to_numpy() - peak) / 365)) / 2


def logger_file():
    """Fahrenheit, on a clock whose zone is not stated."""
    times = pd.date_range("2023-09-01", "2024-08-31", freq="6h")
    values = _season(times, 38, 60, 228) + np.sin(np.arange(len(times)) / 9)
    return "Date Time,Water temp (°F)\n" + "".join(
        f"{t:%m/%d/%Y %H:%M},{v:.1f}\n" for t, v in zip(times, values, strict=True)
    )


def laboratory_file(years=1):
    """Milligrams a litre, of who knows what."""
    times = pd.date_range(f"{2024 - years}-09-04", "2024-08-31", freq="14D")
    values = 0.01 + 0.11 * 0.8 ** ((times[-1] - times).days.to_numpy() // 365) * _season(times, 0, 1, 25) ** 2
    return "Date,Nitrate (mg/L)\n" + "".join(f"{t:%Y-%m-%d},{v:.3f}\n" for t, v in zip(times, values, strict=True))
