"""The saved report: the planner's answer as one page, in the user's units, with all that it rests on."""

import os
import re
from datetime import date
from pathlib import Path

from photic.app import views
from photic.app.forecasts import Forecasts
from photic.app.plan import Typical
from photic.app.questions.question import TITLE

_STYLES = [Path(__file__).with_name("static") / f"{name}.css" for name in ("planner", "answer", "report")]


def written(forecasts: Forecasts) -> str:
    """The HTML of the answer on show, which must be ready."""
    outcome, system = forecasts.latest, forecasts.workspace.system
    assert outcome is not None
    plan, conditions = outcome.plan, views.PANELS["water"](forecasts)["needs"]
    typical = {
        each["need"].name: each["field"].in_words(plan.value(each["field"].key), system)
        for each in conditions
        if isinstance(each["source"], Typical)
    }
    main, *others = (chart.laid_out() for chart in views.charts_with_kept(forecasts).values())
    page = views.render(
        "report",
        forecasts,
        {
            **views.PANELS["answer"](forecasts),
            **views.PANELS["comparison"](forecasts),
            "title": plan.keys()[TITLE.key],
            "today": date.today(),
            "style": "".join(path.read_text(encoding="utf-8") for path in _STYLES),
            "chart": main,
            "other_charts": others,
            "conditions": [each for each in conditions if each["source"]],
            "typical": typical,
            "typed": views.PANELS["measurements"](forecasts)["typed"],
            "assumptions": views.remarks(outcome.result.summary["assumptions"], plan, system),
        },
        live=False,
    )
    # Files go by their names, as they do in the saved plan.
    return re.sub(rf"{re.escape(f'{forecasts.workspace.folder.resolve()}{os.sep}')}\w+[/\\]", "", page)
