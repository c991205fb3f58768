"""The planner's web server: the page, uploads and downloads, on this computer alone."""

import asyncio
import os
import re
import shutil
import signal
import socket
import tempfile
import webbrowser
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import uvicorn
from shiny import App, ui
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from photic import InputError
from photic.app import archive, report, uploads, views
from photic.app.forecasts import Forecasts
from photic.app.guard import Guard
from photic.app.session import connect
from photic.app.workspace import Workspace

HOST = "127.0.0.1"
USUAL_PORT = 8642
_MOST_WINDOWS = 12
_MOST_MESSAGE_BYTES = 2**20
_GONE = "The planner no longer has this page's plan. Reload the page."


class Planner:
    """The windows that are open, with their files in one temporary folder."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._windows = folder, dict[str, Forecasts]()
        self._worker = ThreadPoolExecutor(1, "forecast")

    def application(self, port: int) -> ASGIApp:
        """For a server on this port."""
        shiny = App(
            ui.page_html(views.page()),
            lambda input, output, session: connect(input, output, session, self._find, self._worker),
            static_assets={"/static": Path(__file__).with_name("static")},
        )
        assert isinstance(shiny.ui, dict)
        shiny.ui["html"] = re.sub("<script>.*?</script>", "", shiny.ui["html"])  # its spinners, which the policy blocks
        routes = [
            Route("/windows/{token}/files", self._upload, methods=["POST"]),
            Route("/windows/{token}/report", self._report),
            Route("/windows/{token}/plan", self._plan),
            Mount("/", shiny),
        ]
        return Guard(Starlette(routes=routes, lifespan=self._lifespan), port)

    @asynccontextmanager
    async def _lifespan(self, _: Starlette) -> AsyncIterator[None]:
        yield
        for forecasts in self._windows.values():
            forecasts.cancel()
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _find(self, token: str) -> Forecasts:
        """The window that has gone longest without a visit gives way to a new one."""
        forecasts = self._windows.pop(token, None) or Forecasts(Workspace(self._folder))
        self._windows[forecasts.workspace.token] = forecasts
        if len(self._windows) > _MOST_WINDOWS:
            shutil.rmtree(self._windows.pop(next(iter(self._windows))).workspace.folder, ignore_errors=True)
        return forecasts

    async def _upload(self, request: Request) -> Response:
        if (forecasts := self._windows.get(request.path_params["token"])) is None:
            return PlainTextResponse(_GONE, 404)
        path = uploads.new_path(forecasts.workspace.folder, request.query_params.get("name", ""))
        try:
            uploads.refuse_size(int(request.headers.get("content-length", 0)))
            with path.open("wb") as file:
                async for piece in request.stream():
                    uploads.refuse_size(file.tell() + len(piece))
                    file.write(piece)
        except (InputError, ClientDisconnect, OSError) as error:
            shutil.rmtree(path.parent)
            refused = isinstance(error, InputError)
            return PlainTextResponse(str(error) if refused else "The file could not be kept.", 413 if refused else 500)
        forecasts.workspace.arrived.append(path)
        return Response(status_code=204)

    def _report(self, request: Request) -> Response:
        forecasts = self._windows.get(request.path_params["token"])
        if forecasts is None or forecasts.state != "ready" or (outcome := forecasts.latest) is None:
            return PlainTextResponse("The report can be saved once the plan has its answer.", 409)
        page = report.written(forecasts)
        return _download(page.encode(), f"{outcome.plan.file_name}.html", "text/html; charset=utf-8")

    def _plan(self, request: Request) -> Response:
        forecasts = self._windows.get(request.path_params["token"])
        if forecasts is None or forecasts.state in ("wrong", "asking"):
            return PlainTextResponse("The plan can be saved once nothing in it is marked.", 409)
        plan = forecasts.workspace.plan.copy()
        return _download(
            archive.saved(plan, forecasts.workspace.kept, forecasts.workspace.store),
            f"{plan.file_name}.zip",
            "application/zip",
        )


def _download(content: bytes, name: str, kind: str) -> Response:
    return Response(
        content, headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}, media_type=kind
    )


def listen(port: int | None) -> socket.socket:
    """A socket on this computer's own address. With no port given, the usual one if it is free, or else any."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        cause = f"port {port} cannot be used ({os.strerror(error.errno) if error.errno else error})"
        raise InputError(cause, "Choose another, or leave the option out", key="--port") from None


def server_on(listener: socket.socket, folder: Path) -> uvicorn.Server:
    """The planner's server, to be run on this socket."""
    application = Planner(folder).application(listener.getsockname()[1])
    options = uvicorn.Config(
        application,
        log_level="warning",
        proxy_headers=False,
        ws_max_size=_MOST_MESSAGE_BYTES,
        ws_ping_interval=None,  # compiling a model can hold up the answer to a ping
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(options)


def serve(port: int | None, open_browser: bool) -> None:
    """Run the planner until it is interrupted. What was uploaded is then deleted."""
    with listen(port) as listener, tempfile.TemporaryDirectory(prefix="photic-", ignore_cleanup_errors=True) as folder:
        server, address = server_on(listener, Path(folder)), f"http://{HOST}:{listener.getsockname()[1]}/"
        print(f"The planner is at {address}\nLeave this window open while you use it. Ctrl+C stops it.", flush=True)

        async def run() -> None:
            if open_browser:
                asyncio.get_running_loop().run_in_executor(None, webbrowser.open, address)
            await server.serve([listener])

        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the folder goes then too
        with suppress(KeyboardInterrupt):
            asyncio.run(run())
