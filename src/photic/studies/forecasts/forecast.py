"""`photic forecast`: members of the field presets, narrowed by the observations."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from photic.errors import InputError
from photic.io.series import Indices, Mask
from photic.observations.scores import middles
from photic.producers.crop import Crop
from photic.quantities.arrays import Array
from photic.quantities.constants import SECONDS_PER_DAY
from photic.quantities.time import format_instant
from photic.report.answers import figure
from photic.results.reductions import VERTICAL
from photic.running.columns import Variation
from photic.running.combined_result import CombinedResult
from photic.running.keys import Key, find_key
from photic.running.result import Result
from photic.running.study import Additions, Study
from photic.studies.economics import Economics, economics_of
from photic.studies.forecasts import answers
from photic.studies.forecasts.evidence import Evidence
from photic.studies.forecasts.future import Future
from photic.studies.forecasts.learned import to_save
from photic.studies.forecasts.measured import measured_in
from photic.studies.forecasts.residuals import HARVESTS, UNSTATED_SPREAD, Scatter
from photic.studies.forecasts.settings import USUAL_MEMBERS, ForecastSettings
from photic.studies.forecasts.uncertainty import Uncertainty
from photic.studies.forecasts.update import ROUNDS, resample, update

_MOST_MEASUREMENTS = 1000  # of a site that are learned from
_FEWEST_MEMBERS_RUN = 8
_SURELY_FAILING = 0.75  # of the members
_STEPS_OF_A_RUN = 1000  # of progress


class Forecast:
    """One forecast under way. Building it checks its input, and runs nothing."""

    def __init__(self, study: Study) -> None:
        self.study, self.settings = study, ForecastSettings.of(study.scenario)
        self.count, self._random = self.settings.members or USUAL_MEMBERS, np.random.default_rng(self.settings.seed)
        self._future = Future.arrange(study, self.settings.future)
        self._uncertainty = Uncertainty(study)
        self._uncertainty.require("a forecast")
        preflight = study.preflight()
        self._simulation, self._clock = preflight.simulation, preflight.layout.clock
        answers.check_targets(self.settings, self._simulation)
        self._economics = Economics.read(study.scenario, self._simulation, study.notes)
        self._rows = pd.DataFrame(columns=["output", "cell", "time", "start", "dated"])
        self._rows = self._rows if study.observations is None else study.observations.rows
        measured = list(self._rows["output"].unique())
        self._scatter = Scatter(self._uncertainty.presets, self._clock, measured)
        self._headline = answers.needed_outputs(self._simulation, self._scatter)
        crops = [each for each in self._simulation.producers if isinstance(each, Crop)]
        self._crops = [] if study.map.sizes else crops  # that get a table of harvests
        self._only_crops = len(crops) == len(self._simulation.producers)
        self._needs_records = study.observations is not None and study.observations.needs_records
        wanted = [*self._headline, *measured, *(f"{crop.name}_nitrogen" for crop in crops)]
        self._needed = [name for name in dict.fromkeys(wanted) if name in preflight.layout.outputs]
        self._site_of_row = self._rows["cell"].to_numpy(np.intp) * (study.map.names is not None)
        self._rows = self._rows.assign(departed=self._departed())
        self._used = self._known_by(self.settings.as_of)
        self._runs, self._expected_runs = 0, 2 + (ROUNDS + 1) * bool(self._used.any()) + bool(self._crops)

    def _departed(self) -> Array:
        """When each measurement took its departure from the model. A yield took it at the cut, whatever its date."""
        times, records = middles(self._rows).copy(), self._clock.record_times()
        for crop in self._crops:
            yields = self._rows["output"].isin([f"{crop.name}_{key}" for key in HARVESTS]).to_numpy()
            for cut in answers.cuts_of(crop):
                times[yields & (self._rows["time"] >= cut).to_numpy()] = records[np.searchsorted(records, cut)]
        return times

    def _known_by(self, as_of: float | None) -> Mask:
        """A date without a time includes the whole of that day."""
        if as_of is None:
            return np.ones(len(self._rows), np.bool_)
        end = as_of + (1e-3 if as_of % SECONDS_PER_DAY else SECONDS_PER_DAY)
        times = self._rows["time"] - 1e-3 * self._rows["start"].notna()  # a period stops short of its end
        known = ((times < end) | ~self._rows["dated"].astype(bool)).to_numpy()
        self.study.notes.assume(
            f"The forecast is as of {format_instant(as_of)}: {np.count_nonzero(~known):,} later measurements are "
            "scored and not learned from. The forcing is used for as long as it lasts."
        )
        return np.array(known)

    def _run(self, members: Variation, variables: list[str], observed: bool = True) -> CombinedResult:
        def report(done: int, total: int) -> None:
            if self.study.progress:
                steps = _STEPS_OF_A_RUN * self._runs + _STEPS_OF_A_RUN * done // total
                self.study.progress(steps, _STEPS_OF_A_RUN * max(self._expected_runs, self._runs + 1))

        combined = self.study.run(members, variables=variables, observed=observed, progress=report)
        combined.refuse_if_none_ran()
        self._runs += 1
        return combined

    def _members(self, points: Array) -> Variation:
        return self._future.dealt_to(self._uncertainty.variation(points))

    def _run_all(self, points: Array, variables: list[str]) -> tuple[Array, CombinedResult]:
        """A member that cannot run gives its place to a copy of one that can, so that all weigh the same."""
        combined = self._run(self._members(points), variables)
        ran = combined.totals.area >= combined.totals.area.max() * (1 - 1e-9)
        if ran.all():
            return points, combined
        reasons = " ".join(combined.refusals_in_words())
        if ran.sum() < _FEWEST_MEMBERS_RUN:
            raise InputError(f"too few members can run. {reasons}", "Keep the parameters nearer to the preset's")
        self.study.notes.assume(f"{reasons} Others take their place.")
        points = points[resample(ran.astype(np.float64), len(points), self._random)]
        return points, self._run(self._members(points), variables)

    def _modelled(self, points: Array) -> Array:
        """What the members give for each observation, all in one simulation: past the forcing's end, of the mean year.

        Crops at a single site need not run past the last that is used. Other producers may depend on the run's span.
        """
        members, used, clock = self._uncertainty.variation(points), self._rows[self._used], self._clock
        records = np.floor((used["time"].max() + SECONDS_PER_DAY - clock.start) / clock.output_seconds) + 1
        end = clock.start + records * clock.output_seconds
        sown = all(each.planting.max() < end for each in self._crops)
        if end < clock.end and self._only_crops and self._crops and sown and not used["metric"].any():
            members = _with(members, {find_key(self.study.scenario, "time.end"): end})
        return self._run(members, []).modelled()

    def _weigh(self, modelled: Array) -> dict[int, tuple[Indices, Evidence]]:
        """Each site's rows and their evidence. Rows that most members give nothing for are no longer used."""
        ran = np.isfinite(modelled)
        self._used &= ran.sum(axis=0) >= max(_FEWEST_MEMBERS_RUN, len(modelled) / 2)
        found, notes = {}, self.study.notes
        for site in np.unique(self._site_of_row[self._used]).tolist():
            rows = np.flatnonzero(self._used & (self._site_of_row == site))
            if len(rows) > _MOST_MEASUREMENTS:
                notes.assume(f"Of a site's {len(rows):,} measurements, {_MOST_MEASUREMENTS:,} evenly spaced are used.")
                self._used[rows] = False
                rows = rows[np.linspace(0, len(rows) - 1, _MOST_MEASUREMENTS).astype(np.intp)]
                self._used[rows] = True
            whole = modelled[:, rows][ran[:, rows].all(axis=1)]
            found[site] = rows, Evidence.weigh(self._rows.iloc[rows], self._scatter, whole)
            self._warn(site, rows, found[site][1], whole)
        if unstated := self._scatter.unstated:
            notes.assume(
                f"The preset does not say how far {', '.join(unstated)} may lie from the model, so that is taken as "
                f"{100 * UNSTATED_SPREAD:.0f} %."
            )
        return found

    def _warn(self, site: int, rows: Indices, evidence: Evidence, modelled: Array) -> None:
        name, learned, notes = self._uncertainty.sites[site], self._uncertainty.learned, self.study.notes
        at, own = f" at {name}" if name else "", self._rows.iloc[rows]
        assert self.study.observations is not None
        for output, some in own.assign(place=range(len(own)))[evidence.out_of_reach].groupby("output", sort=False):
            first, unit = some.iloc[0], self.study.observations.described[str(output)].unit
            members = modelled[:, first["place"]]
            low, high = map(figure, np.percentile(members, [5, 95]))
            when = f" on {format_instant(first['time'])}" if first["dated"] else ""
            others = f", nor {len(some) - 1:,} more of its measurements" if len(some) > 1 else ""
            alone = members.min() <= first["observed"] <= members.max()
            usual = f"most members give {low} to {high} {unit}"
            why = "no member meets both it and the other measurements" if alone else usual
            effect = (
                "widens the range"
                if evidence.disputed[some["place"]].any()
                else "counts for less, but still pulls the forecast towards it"
            )
            notes.warn(
                f"The model cannot reach the {output} of {figure(first['observed'])} {unit} measured{when}{at}"
                f"{others}: {why}. It {effect}. Check the value and its unit. If it is right, something is at work "
                "that the model lacks, such as fouling, grazing or a storm: do not rely on the forecast."
            )
        if evidence.excess > 1.2:
            notes.assume(
                f"The measurements{at} scatter {evidence.excess:.2g} times as far from the model as the preset "
                "expects, so that part of the range is widened to match."
            )
        until = learned.sites[name].until if learned is not None and name in learned.sites else None
        if until is not None and format_instant(own["time"].min()) <= until:
            notes.warn(
                f"forecast.learned_from already rests on measurements{at} up to {until}. Any that are given again "
                "count twice, and make the range too narrow. Remove them, or that key."
            )

    def _warn_of_failure(self, points: Array) -> None:
        shares = zip(self._uncertainty.sites, self._uncertainty.failing_shares(points), strict=True)
        if failing := [name for name, share in shares if share > _SURELY_FAILING]:
            self.study.notes.warn(
                f"The measurements{' at ' * any(failing)}{', '.join(failing)} show growth as slow as at the worst "
                "tenth of sites. Check their unit and the date of planting. If they are right, the model does not "
                "know the cause, and such crops often stop growing or shrink: expect the low end of the range."
            )

    def _recorded(self) -> list[str]:
        """Unless the scenario names its variables, crops go without profiles, which are most of the bytes."""
        preflight, names = self.study.preflight(), self.study.preflight().selected
        if self._only_crops and not self._needs_records and self.study.scenario.tables.output.variables is None:
            names = [name for name in names if not set(VERTICAL) & set(preflight.layout.outputs[name].dimensions)]
        return list(dict.fromkeys([*names, *self._needed]))

    def _updated(
        self, points: Array, modelled: Array, evidence: dict[int, tuple[Indices, Evidence]], variables: list[str]
    ) -> tuple[Array, CombinedResult, Array]:
        """The members after the update, their run, and their values for the observations. Their scatter follows."""
        uncertainty, weights = self._uncertainty, self._scatter.weights
        misfits = {site: partial(_misfits, *each) for site, each in evidence.items()}
        features = uncertainty.row_features()
        points = update(points, modelled, self._modelled, misfits, features, uncertainty.departures, self._random)
        points, combined = self._run_all(points, variables)
        modelled = combined.modelled()
        self._warn_of_failure(points)
        for site, (rows, own) in evidence.items():
            weights[:, site] = own.conditioned(weights[:, site], modelled[:, rows], self._random)
        return points, combined, modelled

    def carry_out(self) -> Result:
        """Run the members, update them, and put the result together."""
        study, uncertainty, variables = self.study, self._uncertainty, self._recorded()
        central = self._run(Variation(), [], observed=False)
        if measured := measured_in(study, uncertainty):
            points, self._scatter = measured.members(self._clock, self._random)
        else:
            points = uncertainty.draw(self.count, self._random)
            self._scatter.draw(self.count, len(uncertainty.sites), self._random)
        learning, scatter = bool(self._used.any()), self._scatter
        points, combined = self._run_all(points, self._needed if learning and not self._needs_records else variables)
        modelled = combined.modelled()
        evidence, before = self._weigh(modelled), {}
        compared: dict[str, Any] = {}
        if learning:
            compared["before"] = answers.spread(self._as_measured(modelled))["median"]
            scatter.apply(combined)
            before = {"before": self._ranges(combined)[0]["answers"]}
            points, combined, modelled = self._updated(points, modelled, evidence, variables)
        scatter.apply(combined)
        self.narrowed = points, scatter, uncertainty  # for `measured_in`
        combined.warn_as(central)
        ranges, by_member = self._ranges(combined)
        windows, harvests = self._harvests(points, combined)
        shown = [
            name
            for name in self._needed
            if name in self._headline or not combined.preflight.layout.outputs[name].dimensions
        ]
        tables = {
            **answers.bands_of(combined, shown),
            "members": combined.columns.members.table().join(pd.DataFrame(by_member)),
            **({"harvest": pd.concat(harvests, ignore_index=True)} if harvests else {}),
        }
        out_of_reach = np.zeros(len(self._rows), np.bool_)
        for rows, own in evidence.values():
            out_of_reach[rows] = own.out_of_reach
        forecast = {
            "as_of": None if self.settings.as_of is None else format_instant(self.settings.as_of),
            "measurements": measured.summary["measurements"] if measured else int(self._used.sum()),
            "out_of_reach": int(out_of_reach.sum()),
            "harvest": windows,
            **before,
            "learned": self._learned(points),
        }
        summary = {"ranges": ranges, "forecast": {key: each for key, each in forecast.items() if each is not None}}
        summary |= economics_of(combined.totals, self._economics)
        found = answers.spread(self._as_measured(modelled))
        compared |= {"low": found["low"], "high": found["high"], "used": self._used, "out_of_reach": out_of_reach}
        additions = Additions(summary, tables, compared=compared, modelled=found["median"], unset=self._future.keys)
        return study.result(combined, additions)

    def _as_measured(self, modelled: Array) -> Array:
        """The members' values for the observations, with their departures."""
        measured = modelled.copy()
        for name, rows in self._rows.groupby("output").indices.items():
            own, residual = self._rows.iloc[rows], self._scatter.residual_of(str(name))
            assert residual is not None
            departures = self._scatter.departures(residual, own["departed"].to_numpy())
            measured[:, rows] = residual.applied(
                modelled[:, rows], departures[range(len(rows)), :, self._site_of_row[rows]].T
            )
        return measured

    def _ranges(self, combined: CombinedResult) -> tuple[dict[str, Any], dict[str, Array]]:
        return answers.ranges_of(combined, self._headline, self.settings, self._economics)

    def _harvests(self, points: Array, cut: CombinedResult) -> tuple[dict[str, Any], list[pd.DataFrame]]:
        """For each crop that still stands, from the same members without its last harvest."""
        dated = self._rows["time"][self._used & self._rows["dated"].to_numpy(np.bool_)]
        today = max([self._clock.start, *dated]) if self.settings.as_of is None else self.settings.as_of
        crops, left = [each for each in self._crops if max(answers.cuts_of(each), default=today) >= today], {}
        for crop in filter(answers.cuts_of, crops):
            last = [dates[0] for dates in crop.harvests].index(answers.cuts_of(crop)[-1])
            key = find_key(self.study.scenario, f"producers.{crop.name}.harvest.{last}")
            left[key] = self._clock.end + SECONDS_PER_DAY
        uncut = cut
        if left:
            uncut = self._run(_with(self._members(points), left), self._needed, observed=False)
            self._scatter.apply(uncut)
        found = {
            crop.name: answers.harvest_by_date(crop, cut, uncut, today, self.settings, self._economics)
            for crop in crops
        }
        windows = {name: window for name, (window, _) in found.items() if window}
        return windows, [table for _, table in found.values() if len(table)]

    def _learned(self, points: Array) -> dict[str, Any]:
        uncertainty, sites = self._uncertainty, {}
        earlier = uncertainty.learned.sites if uncertainty.learned is not None else {}
        for site, name in enumerate(uncertainty.sites):
            times = self._rows["time"][self._used & (self._site_of_row == site)]
            until = format_instant(times.max()) if len(times) else earlier[name].until if name in earlier else None
            sites[name] = until, uncertainty.logarithms(points)[:, site]
        return to_save([each.label for each in uncertainty.by_site], sites)


def _with(members: Variation, values: dict[Key, float]) -> Variation:
    return replace(
        members, values={**members.values, **{key: np.full(members.count, each) for key, each in values.items()}}
    )


def _misfits(rows: Indices, evidence: Evidence, modelled: Array) -> Array:
    return evidence.misfits(modelled[:, rows])


def run_forecast(study: Study) -> Result:
    """The result holds every member as it would be measured, and the ranges of their answers."""
    return Forecast(study).carry_out()
