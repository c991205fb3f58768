"""What the page can ask for, by name."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from photic import InputError
from photic.app.forecasts import Forecasts


def carry_out(forecasts: Forecasts, request: Mapping[str, Any]) -> None:
    """Do what a request says: `do` names the action, and the rest are its arguments, all text.

    A request from a page that is out of date, as for a file that is gone, changes nothing.
    """
    arguments = {name: str(value) for name, value in request.items() if name != "do"}
    if request.get("do") not in ("type", "show_chart", "use_units"):
        forecasts.workspace.notices = []
    try:
        _actions(forecasts)[request["do"]](**arguments)
    except InputError as error:
        forecasts.workspace.notices.append(("bad", str(error)))
    except (LookupError, StopIteration):
        pass


def _actions(forecasts: Forecasts) -> dict[str, Callable[..., None]]:
    workspace = forecasts.workspace
    methods = (
        *(workspace.ask, workspace.use_units, workspace.type, workspace.forget, workspace.start_again, workspace.undo),
        *(workspace.take_uploads, workspace.remove_file, workspace.choose, workspace.read_as, workspace.reopen),
        *(workspace.move_dates, workspace.measure),
        *(workspace.remove_measurements, workspace.remove_measured_column),
        *(workspace.drop, workspace.restore, workspace.plan.note_as_measured),
        *(forecasts.cancel, forecasts.resume, forecasts.show_chart, forecasts.keep),
    )
    return {each.__name__: each for each in methods} | {
        "settle": partial(_settle, forecasts),
        "add_measurement": partial(_add_measurement, forecasts),
        "add_measured_column": partial(_add_measured_column, forecasts),
        "dismiss": lambda: None,
    }


def _settle(forecasts: Forecasts, question: str, answer: str, file: str = "", need: str = "") -> None:
    workspace = forecasts.workspace
    check = workspace.file_named(file).check if file else forecasts.check_of(need)
    if check is not None and check.question == question:
        option = next(each for each in check.options if each.label == answer)
        if file:
            workspace.settle_file(file, check, option)
        else:
            workspace.settle_column(need, check, option)


def _add_measured_column(forecasts: Forecasts, file: str, variable: str) -> None:
    forecasts.workspace.add_measured_column(file, variable)
    forecasts.show_chart(forecasts.workspace.measurable.output)


def _add_measurement(forecasts: Forecasts) -> None:
    forecasts.workspace.add_measurement()
    if not forecasts.workspace.draft_problems:
        forecasts.show_chart(forecasts.workspace.measurable.output)
