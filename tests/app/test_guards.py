"""What the planner refuses: other hosts and origins, files that were not uploaded, and uploads past its limits."""

import gzip
import http.client
import json
import socket
import sys

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from photic import InputError
from photic.app import uploads
from photic.app.opening import _EXAMPLES
from photic.app.server import listen
from photic.cli import planner
from planners import laboratory_file, zipped

KELP = (_EXAMPLES / "sugar-kelp.toml").read_text()
WATER = (_EXAMPLES / "example-cold-coast.csv").read_text()


def fetch(address, path="/", method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(address)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    connection.close()
    return response


def test_it_listens_on_this_computer_alone_and_says_when_a_port_is_taken(address):
    host, port = address.split(":")
    assert host == "127.0.0.1"
    with pytest.raises(InputError, match=f"port {port} cannot be used"):
        listen(int(port))


def test_only_its_own_page_is_answered(address):
    port = address.split(":")[1]
    page = fetch(address)
    assert page.status == 200 and "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert fetch(address, Host=f"localhost:{port}").status == 200
    assert fetch(address, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document").status == 200  # a link to it
    for headers in (
        {"Host": f"rebound.example:{port}"},
        {"Host": f"localhost.example:{port}"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "iframe"},
    ):
        assert fetch(address, **headers).status == 403, headers
    assert fetch(address, "/windows/x/files", "POST", b"").status == 403
    assert fetch(address, "/windows/x/files", "POST", b"", Origin=f"http://{address}").status == 404
    assert fetch(address, "/session/x/upload/y", "POST", b"", Origin=f"http://{address}").status == 403
    assert fetch(address, "/static/../server.py").status == 404


def websocket(address, origin):
    host, port = address.split(":")
    return connect(f"ws://{address}/websocket/", sock=socket.create_connection((host, int(port))), origin=origin)


@pytest.mark.parametrize("origin", ["http://other.example", "http://127.0.0.1:1", None])
def test_another_origins_websocket_is_refused(address, origin):
    with pytest.raises(InvalidStatus, match="403"), websocket(address, origin):
        pass


def test_an_upload_past_the_limit_is_refused_whether_or_not_it_states_its_size(address, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    with websocket(address, f"http://{address}") as connection:
        connection.send(json.dumps({"method": "init", "data": {"request": {"do": "hello"}}}))
        messages = (json.loads(text).get("custom", {}) for text in connection)
        path = f"/windows/{next(each for each in messages if 'state' in each)['state']['token']}/files?name=a.csv"
    for body, status in ((b"1" * 1000, 204), (b"1" * 1001, 413), (iter([b"1" * 600] * 2), 413)):
        assert fetch(address, path, "POST", body, Origin=f"http://{address}").status == status


@pytest.mark.parametrize(
    "name", ["{folder}/water.csv", "../../water.csv", "~/water.csv", "../../*.csv", "https://data.example/mine.csv"]
)
def test_a_scenario_reads_only_what_was_uploaded(window, tmp_path, name):
    (tmp_path / "water.csv").write_text(WATER)
    scenario = KELP.replace("example-cold-coast.csv", name.format(folder=tmp_path.as_posix()))
    before = window.scenario()
    for upload in ({"plan.toml": scenario, "mine.csv": "a"}, {"plan.zip": zipped({"scenario.toml": scenario})}):
        assert "did not come with it" in window.upload(upload) and window.scenario() == before


@pytest.mark.parametrize(
    ("old", "new", "refused"),
    [
        ("grid = { layers = 6 }", 'grid = { kind = "mesh", flows = "model.hyd" }', "one site"),
        ("grid = { layers = 6 }", 'forecast = { learned_from = ".." }', "forecast.learned_from"),
        ("grid = { layers = 6 }", 'forecast = { measured_in = "../measured.toml" }', "did not come with it"),
        ("grid = { layers = 6 }", 'forecast = { measured_in = "scenario.toml" }', "forecast.measured_in"),
        ("grid = { layers = 6 }", 'scheduler = "tcp://cluster.example:8786"', "scheduler"),
        ('depth = "2 m"', 'plot = { file = "plot.geojson" }', "producer.plot.file"),
        ('depth = "2 m"', "depth = { per_column = [1, 2] }", "one site"),
        ('units = "degC"', 'units = "degC", scale = { file = "a.csv" }', "one site"),
        ("grid = { layers = 6 }", "observations = 3", "not laid out"),
        ("grid = { layers = 6 }", "grid = {", "not a scenario"),
    ],
)
def test_a_scenario_with_keys_that_could_lead_elsewhere_is_not_opened(window, old, new, refused):
    before = window.scenario()
    files = {"scenario.toml": KELP.replace(old, new), "example-cold-coast.csv": WATER}
    assert refused in window.upload({"plan.zip": zipped(files)}) and window.scenario() == before


def test_names_in_an_upload_or_a_zip_lead_nowhere(window, tmp_path):
    scenario = KELP.replace("example-cold-coast.csv", "../../../escaped.csv")
    files = {"p.zip": zipped({"scenario.toml": scenario, "../../../escaped.csv": WATER}), "../../*.csv": WATER}
    assert "Opened p.zip" in window.upload(files) and set(window.workspace.files) == {"escaped.csv", "_.csv"}
    assert all(path.parents[1] == window.workspace.folder for path in tmp_path.parent.rglob("escaped.csv"))


def test_a_file_that_unpacks_past_the_limit_is_refused(window, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UNPACKED", 100_000)
    table = laboratory_file().encode()
    large = table + b"\n" * 200_000
    for name, content in {
        "a.csv.gz": gzip.compress(large),
        "a.xlsx": zipped({"xl/workbook.xml": large}),
        "many.zip": zipped({f"{number}.csv": large[:20_000] for number in range(10)}),
        "plan.zip": zipped({"scenario.toml": KELP, "example-cold-coast.csv": gzip.compress(large)}),
    }.items():
        assert "unpacks to more than" in window.upload({name: content}) and not window.workspace.files
    assert "damaged" in window.upload({"a.csv.gz": gzip.compress(table)[:-20]})
    assert "gives the nitrate" in window.upload({"a.csv.gz": gzip.compress(table)})


def test_without_the_extra_there_is_one_message(monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    with pytest.raises(InputError, match=r"needs Shiny.*\[app\]"):
        planner.planner()
