"""The forecasts of one window: the one under way, the latest of each question, and those of the kept plans."""

import logging
import threading
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import photic
from photic import InputError
from photic.app.answers import Answer
from photic.app.charts import Chart
from photic.app.datafiles import Check, as_read, check_in
from photic.app.plan import LETTERS, MEASUREMENTS, Plan
from photic.app.questions.question import Keys
from photic.app.units import System
from photic.app.wording import explained
from photic.app.workspace import Workspace

# "adding" has an answer and works on what goes with it, "wrong" is a form with a problem, and "asking" an open check.
State: TypeAlias = Literal["ready", "working", "adding", "stopped", "wrong", "asking", "failed"]

_REMEMBERED = 32


class Outcome(NamedTuple):
    """A plan and its result."""

    plan: Plan
    scenario: dict[str, Any]
    result: photic.Result

    @property
    def measurements(self) -> int:
        """How many were learned from, with the replicates of a day as one."""
        return int(self.result.summary["ranges"].get("measurements", 0))

    def _keys(self) -> Keys:
        keys, plan = self.plan.keys(), self.plan
        for need in set(plan.question.averaged) & set(plan.columns):
            if not isinstance(values := as_read(plan.columns[need], *plan.position()), InputError):
                keys[f"mean.{need}"] = float(values.mean())
        return keys

    def answer(self, system: System) -> Answer:
        """In words and figures."""
        answer = self.plan.question.answer(self.result, self._keys(), self.plan.producer, system)
        if self.plan.moved_since_measured():
            answer.before = None  # which is known only of the plan that was measured
        return answer

    def charts(self, system: System) -> dict[str, Chart]:
        """In pictures."""
        return self.plan.question.charts(self.result, self._keys(), self.plan.producer, system)


class _Cancelled(Exception):
    pass


class Job:
    """One run, for another thread. `letter` is that of a kept plan."""

    def __init__(self, plan: Plan, scenario: dict[str, Any], letter: str = "") -> None:
        self.plan, self.scenario, self.letter = plan, scenario, letter
        self.share = 0.0  # that is done
        self.cancelled = threading.Event()
        self.outcome: Outcome | None = None
        self.failure: InputError | None = None

    def run(self) -> None:
        """Leave an `outcome` or a `failure`, unless it is cancelled."""
        recorded = [each.format(self.plan.producer) for each in self.plan.question.recorded]
        try:
            self._report(0, 1)
            result = photic.run(self.scenario, changes={"output.variables": recorded}, progress=self._report)
            if "ranges" not in result.summary:
                raise InputError("The model cannot give a range for this plan", " ".join(result.summary["warnings"]))
            outcome = Outcome(self.plan, self.scenario, result)
            outcome.answer("metric")  # so that a fault in showing it is met here, and does not end the page
            outcome.charts("metric")
            self.outcome = outcome
        except _Cancelled:
            pass
        except InputError as error:
            self.failure = error
        except Exception:
            logging.getLogger(__name__).exception("A forecast failed")
            cure = "Your plan is as you left it. Please save it, and report this with what the terminal shows"
            self.failure = InputError("Photic itself went wrong", cure)

    def _report(self, done: int, total: int) -> None:
        if self.cancelled.is_set():
            raise _Cancelled
        self.share = done / total


class Forecasts:
    """Follows a workspace: after each change, `update` says what must be run."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.state: State = "working"
        self.job: Job | None = None  # under way, stopped or failed
        self.chart = ""  # the name of the one on show
        self.kept: dict[str, Outcome] = {}  # by letter, for the question on show
        self._latest: dict[str, Outcome] = {}
        self._remembered: dict[str, Outcome] = {}  # by the text of its scenario, the last used last

    @property
    def latest(self) -> Outcome | None:
        """The last answer to the question on show. It is out of date unless the state is "ready" or "adding"."""
        return self._latest.get(self.workspace.question.name)

    def update(self) -> Job | None:
        """Take in a change. Returns a job to run, if something is neither known nor already on its way."""
        workspace = self.workspace
        if self.failure is not None and workspace.plan.place_of(self.failure.key) == MEASUREMENTS:
            workspace.plan.note_as_measured()  # so that moving the dates can mend it
        of_kept = [Job(each, self._scenario(each), letter) for letter, each in sorted(workspace.kept.items())]
        self.kept = {job.letter: known for job in of_kept if (known := self._known(job))}
        plan = workspace.plan.copy()
        if plan.problems() or plan.checks():
            self._drop_job("wrong" if plan.problems() else "asking")
            return None
        wanted = [Job(plan, scenario := self._scenario(plan))]
        if plan.takes_several_years() and not self._known(
            wanted[0]
        ):  # each is a run of its own, so their mean is first
            wanted.insert(0, Job(plan, scenario | {"forecast": scenario["forecast"] | {"future": "climatology"}}))
        if shown := self._known(wanted[0]):
            self._latest[plan.question.name] = shown
        job = next((each for each in (*wanted, *of_kept) if not self._known(each)), None)
        if job is not None and self.job is not None and self.job.scenario == job.scenario:
            if self.state in ("working", "adding"):
                self.state, self.job.letter = "adding" if shown else "working", job.letter
            return None
        self._drop_job("ready" if job is None else "adding" if shown else "working")
        self.job = job
        return job

    def _scenario(self, plan: Plan) -> dict[str, Any]:
        """Without its title, so that naming a plan does not run it again."""
        return {key: each for key, each in plan.scenario(Path.as_posix, self.workspace.store).items() if key != "title"}

    def _known(self, job: Job) -> Outcome | None:
        if (found := self._remembered.pop(text := repr(job.scenario), None)) is None:
            return None
        self._remembered[text] = found
        return found._replace(plan=job.plan)

    def finish(self, job: Job) -> Job | None:
        """Take in a job that has ended. Returns the next, if there is more to run."""
        if job.outcome is not None:
            self._remembered[repr(job.scenario)] = job.outcome
            self._remembered = dict(list(self._remembered.items())[-_REMEMBERED:])
        if job is not self.job or self.state not in ("working", "adding"):
            return None
        if job.failure is not None and job.letter:
            del self.workspace.kept[job.letter]
            self.workspace.notices.append(("bad", f"Plan {job.letter} is left out. {explained(job.failure)}"))
        elif job.outcome is None:
            self.state = "failed" if job.failure else "stopped"
            return None
        self.job = None
        return self.update()

    def cancel(self) -> None:
        """Stop the work. The plan stays as it is."""
        if self.job is not None and self.state in ("working", "adding"):
            self.job.cancelled.set()
            self.state = "stopped"

    def resume(self) -> None:
        """Have the next update start what was stopped."""
        self._drop_job("working")

    def _drop_job(self, state: State) -> None:
        if self.job is not None:
            self.job.cancelled.set()
        self.job, self.state = None, state

    @property
    def failure(self) -> InputError | None:
        """Why Photic refused the plan on show."""
        return self.job.failure if self.job is not None and self.state == "failed" else None

    def check_of(self, need: str) -> Check | None:
        """A column's open check: its own, or one that running the plan has raised."""
        plan = self.workspace.plan
        column = plan.columns[need]
        if column.check is None and self.failure is not None and plan.place_of(self.failure.key) == f"need.{need}":
            return check_in(self.failure, (*column.file.settled, *column.settled))
        return column.check

    def problems(self) -> dict[str, str]:
        """Every message, by the place at which to show it; "" for none."""
        plan = self.workspace.plan
        problems = plan.problems() | self.workspace.draft_problems
        if self.failure is not None and not any(map(self.check_of, plan.columns)):
            problems[plan.place_of(self.failure.key)] = explained(self.failure)
        return problems

    def show_chart(self, name: str) -> None:
        """Choose a picture."""
        self.chart = name

    def keep(self) -> None:
        """Keep the plan on show for comparison."""
        latest, kept = self.latest, self.workspace.kept
        is_new = latest is not None and all(each.scenario != latest.scenario for each in self.kept.values())
        if self.state == "ready" and latest is not None and is_new and len(kept) < len(LETTERS):
            kept[next(letter for letter in LETTERS if letter not in kept)] = latest.plan
