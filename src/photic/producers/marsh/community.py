"""All the marsh species of a run together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from photic.producers.contract import Community, Producer
from photic.producers.declarations import Headline
from photic.producers.marsh import uptake
from photic.producers.marsh.checks import warn_of_endless_flood
from photic.producers.marsh.cover import Covers
from photic.producers.marsh.future import MarshFuture
from photic.producers.marsh.habitat import Habitat
from photic.producers.marsh.handover import lavegmod_tables
from photic.producers.marsh.hydrology import OUTPUTS, Hydrology
from photic.quantities.metrics import metric
from photic.quantities.migration import Migration
from photic.quantities.time import Step
from photic.quantities.variables import Coordinate, Output, Variable

if TYPE_CHECKING:
    import pandas
    import xarray

    from photic.producers.marsh.model import Marsh

_mean = partial(metric, over="mean")

_on_its_future = partial(Headline, shows=("surface_elevation",), beside="water_level")


class MarshCommunity(Community):
    """Divides the cell among the species, holds their uptake within what the soil can give, and turns the year."""

    headlines = (
        _on_its_future("The marsh loses {area_lost} in {duration}, and gains {area_gained} elsewhere."),
        _on_its_future("The marsh loses {area_lost} in {duration}."),
        _on_its_future("The marsh keeps all its {area_kept} through the {duration} of this run."),
        _on_its_future(
            "The marsh drowns around {drowning_year}{drowned:where}; it can follow a rise of {fastest_rise} at most."
        ),
        _on_its_future("The marsh drowns around {drowning_year}{drowned:where}."),
        _on_its_future("The marsh lies too high for its plants for {years_too_high} of this run's {duration}."),
        _on_its_future(
            "The marsh should last the {duration} of this run; it can follow a rise of {fastest_rise} at most."
        ),
        _on_its_future("The marsh builds {accretion} of soil, and should last the {duration} of this run."),
        Headline("The marsh's plants produce {production} of carbon in {duration}."),
    )

    def __init__(self, members: Sequence[Producer]) -> None:
        super().__init__(members)
        self._species = species = cast("list[Marsh]", list(members))
        self.last = species[-1]  # whose turn to fire events is taken for all
        environment, self._years = members[0].environment, species[0].years
        self._clock, site = environment.clock, environment.grid.site
        self._habitat = habitat = Habitat(environment, species)
        for each in species:
            each.join(self, habitat)
        self._covers = covers = Covers(species, self._years)
        for each in species:
            each.first_cover = covers.of(each, 0)
            warn_of_endless_flood(each, covers.most_of(each))
        rules = covers.succession
        self.joins_cells = covers.have_neighbours
        self._hydrology = None
        if covers.from_files or any(each.growth != "flooding" for each in species):
            self._hydrology = Hydrology(
                environment, self._years, habitat.surface, coupled=covers.from_files, trees=rules is not None
            )
        accretion, rising = environment.sediment.settings.accretion, (site.sea_level_rise, site.sea_level_acceleration)
        looks_ahead = accretion or rules or any(each is not None for each in rising)
        self._future = MarshFuture(species, covers) if looks_ahead else None
        self._shows_surface = accretion or site.elevation is not None
        self.state = {**habitat.state, **(self._hydrology.state if self._hydrology else {})}
        for prefix, part in (("future", self._future), ("succession", rules)):
            self.state |= {f"{prefix}.{name}": values for name, values in (part.state if part else {}).items()}
        # Checkpoints from before these sums began do not record the outputs that are made from them.
        self.migrations = (Migration(added=dict.fromkeys(self._hydrology.further if self._hydrology else (), 0)),)

    def prepare(self, step: Step) -> None:
        self._habitat.update(step, self._years.index(step.end))
        if self._hydrology:
            self._hydrology.add(step)
        if self._future:
            self._future.add(step)

    def settle_demands(self, step: Step) -> None:
        self._habitat.limit_uptake(step.days)
        for species in self._species if self._habitat.responds else ():
            species.run(uptake.ask)

    def event_times(self) -> list[float]:
        """Each New Year, and for a marsh with a future the end of the run and each layer placed."""
        later = [self._clock.end, *(each.date for each in self._future.placements)] if self._future else []
        return [*self._years.turns, *later]

    def fire_events(self, after: float, until: float) -> None:
        """Start the marsh, or close a year. A new cover moves the goal, and never the biomass."""
        old, new, future = self._years.index(after), self._years.index(until), self._future
        if after >= self._clock.start and future:
            if new > old or until >= self._clock.end:
                if self._hydrology and self._hydrology.closed:
                    self._covers.advance(self._hydrology.closed, until)
                future.close_year(old, until)
            future.place_layers(after, until)
        for species in self._species:
            species.turn_year(self._covers.of(species, new), slice(old, new), first=after < self._clock.start)
        if after < self._clock.start and future:
            future.start()

    def state_changed(self) -> None:
        """Refresh what is derived from `state`."""
        if self._future:
            self._future.follow_soil()

    def coordinates(self) -> dict[str, Coordinate]:
        rules = self._covers.succession
        return {f"{self.name}_class": Coordinate(rules.classes.codes, {"long_name": "Class of cover"})} if rules else {}

    def variables(self) -> list[Variable]:
        covers, habitat, name = self._covers, self._habitat, self.name
        given = self._hydrology.given if self._hydrology else []
        variables = [
            Variable(f"{name}_{each}", replace(OUTPUTS[each], always=covers.from_files), self.state[each].copy)
            for each in given
        ]
        if covers.cells is not None:
            output = Output("1", "Id of the cell", always=covers.from_files and bool(given))
            variables.append(Variable(f"{name}_cell", output, partial(np.array, covers.cells, np.float64)))
        if covers.from_files:
            output = Output("1", "Share of the cell under vegetation that is not simulated")
            variables.append(Variable(f"{name}_unsimulated_cover", output, lambda: covers.unsimulated(habitat.year)))
            output = Output("1", "Share of the cell that is open water", always="highest_salinity" in given)
            variables.append(Variable(f"{name}_open_water", output, lambda: covers.water(habitat.year)))
        if rules := covers.succession:
            output = Output("1", "Cover of each of LAVegMod's classes", (f"{name}_class",), detail=True)
            variables.append(Variable(f"{name}_class_cover", output, lambda: rules.cover.T))
            output = Output("1", "Salinity score of the plants (FFIBS), from 0 in fresh marsh to 24 in saline")
            variables.append(Variable(f"{name}_salinity_score", output, rules.salinity_score))
        if flooding := habitat.flooding:
            output = Output("1", "Share of the time that the surface is flooded, over about the last year")
            variables.append(Variable(f"{name}_flooded_share", output, lambda: flooding.usual[0]))
        if self._shows_surface:
            output = Output("m", "Elevation of the marsh's surface above the datum")
            variables.append(Variable("surface_elevation", output, habitat.surface.copy))
        return variables + (self._future.variables(name) if self._future else [])

    @_mean("mm yr-1", "Fastest rise of the sea that the marsh can keep up with", name="fastest_rise")
    @_mean("1", "Share that has drowned", name="drowned")
    @_mean("year", "Year of drowning", name="drowning_year")
    @_mean("1", "Share that is a living marsh at the end", name="plants_left")
    @_mean("yr", "Time as living marsh within the run", name="years_as_marsh")
    @_mean("yr", "Time too high for its plants", name="years_too_high")
    @_mean("mm yr-1", "Accretion", name="accretion")
    @_mean("mm yr-1", "Change of elevation, less any layers placed", name="elevation_change")
    @_mean("g m-2 yr-1", "Mineral matter added to the soil", name="mineral_accumulation")
    @_mean("g m-2 yr-1", "Lasting organic matter added to the soil", name="organic_accumulation")
    @_mean("g m-2", "Carbon buried", name="carbon_buried")
    @_mean("g m-2 yr-1", "Carbon buried each year", name="carbon_burial")
    @_mean("m", "Height gained by the end from the layers placed", name="placement_height")
    @_mean("yr", "Time as marsh gained from the layers placed", name="placement_years")
    @_mean("g m-2", "Carbon buried that is gained from the layers placed", name="placement_carbon")
    @metric("ha", "Area under living plants", over="total", name="area")
    @metric("ha", "Area under living plants at both the start and the end", over="total", name="area_kept")
    @metric("ha", "Area that has lost its plants", over="total", name="area_lost")
    @metric("ha", "Area that has gained plants", over="total", name="area_gained")
    def answers(self) -> dict[str, Any] | None:
        """What a marsh with a future came to."""
        return self._future.answers() if self._future else None

    @classmethod
    def tables(cls, name: str, dataset: xarray.Dataset) -> dict[str, pandas.DataFrame]:
        return lavegmod_tables(name, dataset)
