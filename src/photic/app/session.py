"""One connection from a page: its requests change the workspace, and the panels and the forecast follow."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

from shiny import Inputs, Outputs, Session, reactive, render, ui

from photic.app import views
from photic.app.actions import carry_out
from photic.app.forecasts import Forecasts, Job

_PROGRESS_EVERY = 0.25  # s
_OF_THE_ANSWER = ("notices", "status", "answer", "comparison")


def connect(
    input: Inputs, output: Outputs, session: Session, find: Callable[[str], Forecasts], worker: Executor
) -> None:
    """Shiny's server function. `find` gives the forecasts of the window with a token, or of a new one."""
    panels = {name: _panel(name, output) for name in views.PANELS}
    drawn: dict[str, str] = {}  # what each panel holds, unless it has been typed in since
    windows: list[Forecasts] = []  # this page's, once it has said hello
    begun: list[Job] = []  # the latest
    ended: list[Job] = []

    def send_after_panels(kind: str, message: dict[str, object]) -> None:
        async def send() -> None:
            await session.send_custom_message(kind, message)

        session.on_flushed(send, once=True)

    async def show(names: Iterable[str]) -> None:
        """Redraw those of some panels that have changed, and put each message beside its field."""
        forecasts = windows[0]
        for name, html in await asyncio.to_thread(lambda: [(each, views.panel(each, forecasts)) for each in names]):
            if html != drawn.get(name):
                drawn[name] = html
                panels[name].set(ui.HTML(html))
        problems, token = forecasts.problems(), forecasts.workspace.token
        send_after_panels("state", {"state": forecasts.state, "problems": problems, "token": token})

    @reactive.extended_task
    async def work(job: Job) -> None:
        running = asyncio.get_running_loop().run_in_executor(worker, job.run)
        while (await asyncio.wait([running], timeout=_PROGRESS_EVERY))[1]:
            if not job.cancelled.is_set():
                await session.send_custom_message("progress", {"share": job.share})
        ended.append(job)

    def begin(job: Job | None) -> None:
        if job is not None:
            begun[:] = [job]
            work(job)

    @reactive.effect
    @reactive.event(input.request)
    async def _take_request() -> None:
        request: dict[str, Any] = dict(input.request())
        number, typing_in = request.pop("number", 0), str(request.pop("typing_in", ""))
        if request.get("do") == "hello":
            windows[:] = [find(str(request.get("token")))]
            request = {"do": "resume"} if windows[0].state != "ready" else {"do": "dismiss"}
        if not windows:
            return
        await asyncio.to_thread(carry_out, windows[0], request)
        begin(await asyncio.to_thread(windows[0].update))
        drawn.pop(typing_in, None)
        await show([name for name in panels if name != typing_in])
        send_after_panels("taken", {"number": number})

    @reactive.effect
    async def _take_answer() -> None:
        if work.status() != "running" and ended:
            while ended:
                begin(await asyncio.to_thread(windows[0].finish, ended.pop(0)))
            await show([*_OF_THE_ANSWER, *["water"] * (windows[0].state == "failed")])  # which may raise a check

    @session.on_ended
    def _stop_working() -> None:
        if windows and windows[0].job in begun:
            windows[0].cancel()


def _panel(name: str, output: Outputs) -> reactive.Value[ui.HTML]:
    html = reactive.value(ui.HTML(""))

    @output(id=name, suspend_when_hidden=False)
    @render.ui
    def _() -> ui.HTML:
        return html()

    return html
