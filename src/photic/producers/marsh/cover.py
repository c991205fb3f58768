"""Each species' cover in each year of a run, and the cover that no species stands for."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from photic.errors import InputError, suggestion, under_key
from photic.io.readers import find_files
from photic.producers.contract import Environment
from photic.producers.marsh.calendar import Years
from photic.producers.marsh.readers.cells import facts_of
from photic.producers.marsh.readers.lavegmod import SUM_TOLERANCE, UNVEGETATED, CoverMap, class_code, read_cover
from photic.producers.marsh.readers.raster import NO_CELL
from photic.producers.marsh.readers.tables import read_cell_facts, read_classes
from photic.producers.marsh.settings import CoverFiles
from photic.producers.marsh.succession import OLD_BARE, WATER, Succession, Year
from photic.quantities.arrays import Array, per_column
from photic.quantities.constants import SECONDS_PER_YEAR
from photic.quantities.drivers import Driver

if TYPE_CHECKING:
    from photic.producers.marsh.model import Marsh

_OTHER_FORMS = {"SPPA": "SPPABI"}  # the same species on barrier islands
_CLASS_OF_PRESET = {"spartina_alterniflora": "SPAL"}
_OTHERS = "OTHERS"  # in `classes`, every plant that no other species takes
_LEAST_LAND = 0.01  # of a cell, on which soil is built
_WATER_FRACTION = Driver("water_fraction", "1", "Share of the cell that is open water", 0, 1, layered=False)


class Covers:
    """The cover of each species by year: as typed, from a file for each year, or by LAVegMod's rules from the first."""

    def __init__(self, community: list[Marsh], years: Years) -> None:
        self._environment, self._years = community[0].environment, years
        self.cells: NDArray[np.int64] | None = _given_cells(self._environment)
        self.succession: Succession | None = None
        self.have_neighbours = False
        nothing = np.zeros((1, self._environment.grid.columns))
        self.land = 1 + nothing[0]  # the most of each cell that is ever wetland
        # These are (year, column). Under the rules they hold only the first year.
        self._by_species: dict[str, Array] = {}
        self._unsimulated = self._water = nothing
        self._classes: dict[str | None, list[int]] = {}  # under the rules, of each species and of none
        self._water_key = ""
        readers: dict[str, tuple[CoverFiles, list[Marsh]]] = {}
        for species in community:
            if (files := species.cover_files) is not None:
                readers.setdefault(repr(files), (files, []))[1].append(species)
            else:
                self._by_species[species.name] = _typed_covers(species, years)
        self.from_files = bool(readers)
        for files, sharing in readers.values():
            with under_key(f"producers.{sharing[0].name}.cover", unless=("site", "producers", "forcing")):
                self._read(files, sharing, alone=len(sharing) == len(community))
        _refuse_overlap(community, self._by_species, years, SUM_TOLERANCE if readers else 1e-9)

    def of(self, species: Marsh, year: int) -> Array:
        """A species' cover in the present year, which has this index."""
        return (
            self.succession.total(self._classes[species.name])
            if self.succession
            else self._by_species[species.name][year]
        )

    def most_of(self, species: Marsh) -> Array:
        """The most that it is known to have in any year."""
        return np.asarray(self._by_species[species.name].max(axis=0))

    def unsimulated(self, year: int) -> Array:
        """The cover of the plants that no species stands for."""
        if self.succession:
            return self.succession.total(self._classes[None])
        return np.asarray(self._unsimulated[min(year, len(self._unsimulated) - 1)])

    def water(self, year: int) -> Array:
        """The share of open water."""
        if self.succession:
            return self.succession.total(np.flatnonzero(self.succession.classes.groups == WATER))
        return np.asarray(self._water[year])

    def advance(self, year: Year, end: float) -> None:
        """Apply the rules for the year that has just ended."""
        assert self.succession is not None
        forcing, middle = self._environment.forcing, end - SECONDS_PER_YEAR / 2
        self.succession.advance(year, forcing.value_at(self._water_key, middle) if self._water_key else None)

    def _read(self, files: CoverFiles, community: list[Marsh], alone: bool) -> None:
        environment, ruling = self._environment, _giver_of_rules(community, alone)
        years = self._years.numbers[:1] if ruling else self._years.numbers
        shape = (len(years), environment.grid.columns)
        (unsimulated, water, land), left_out = np.zeros((3, *shape)), Counter[str]()
        self._by_species |= {species.name: np.zeros(shape) for species in community}
        claimed = _claim_classes(community)
        others = claimed.pop(_OTHERS, None)
        owners, classes = claimed | _other_forms(community, claimed), {}

        def owner(code: str) -> Marsh | None:
            return owners.get(code, None if UNVEGETATED.fullmatch(code) else others)

        for index, year in enumerate(years):
            cover = read_cover(file_of_year(files, years, index, environment.folder), files, environment.notes)
            fractions = cover.of_cells(self._locate(cover))
            classes[year], land[index] = cover.classes, 1.0
            for column, code in enumerate(cover.classes):
                if species := owner(code):
                    self._by_species[species.name][index] += fractions[:, column]
                    continue
                # Over the whole file, so that every block of a map says the same.
                left_out[code] += (fractions[0] if len(fractions) == 1 else cover.means)[column] / len(years)
                if not UNVEGETATED.fullmatch(code):
                    unsimulated[index] += fractions[:, column]
                elif not code.startswith("BAREGRND"):
                    land[index] -= fractions[:, column]
                    water[index] += fractions[:, column] * (code == "WATER")
        _check_classes(claimed, classes, Path(str(files.file)).name)
        for code, species in owners.items():
            if code not in claimed and any(code in found for found in classes.values()):
                environment.notes.assume(f"{species.name} takes the cover of {code} as well as {_own_class(species)}.")
        self._unsimulated, self._water = np.maximum(self._unsimulated, unsimulated), np.maximum(self._water, water)
        self.land = land.max(axis=0) if alone else self.land
        if ruling:
            codes = self._start_rules(ruling, cover, fractions).classes.codes
            taken = {code: owner(code) for code in codes}
            self._classes = {each.name: [codes.index(c) for c in codes if taken[c] is each] for each in community}
            self._classes[None] = [codes.index(c) for c in codes if not (taken[c] or UNVEGETATED.fullmatch(c))]
        self.land[self.land < _LEAST_LAND] = 0.0
        self._report(files, left_out)

    def _start_rules(self, species: Marsh, first: CoverMap, fractions: Array) -> Succession:
        environment, given = self._environment, species.settings.cover
        folder, notes = environment.folder, environment.notes
        for driver in ("salinity", "water_level"):
            environment.water.driver(driver, "LAVegMod's rules")
        classes = read_classes(given.tables, folder, notes)
        cover = np.zeros((len(classes.codes), len(fractions)))
        for code, shares in zip(first.classes, fractions.T, strict=True):
            if shares.any() and (
                code not in classes.codes or not (code in classes.tables or UNVEGETATED.fullmatch(code))
            ):
                cure = f"List it among the attributes, and add establishment_{code}.csv and mortality_{code}.csv"
                raise InputError(f"{first.path.name} has {code}, and the tables do not", cure, key="tables")
            if code in classes.codes:
                cover[classes.codes.index(code)] = shares
        if lacking := [each for each in classes.codes if not (each in classes.tables or UNVEGETATED.fullmatch(each))]:
            notes.assume(f"These classes have no tables, and so never establish: {', '.join(lacking)}.")
        rest = 1 - sum(cover)
        cover[classes.groups == OLD_BARE] += np.where(rest > SUM_TOLERANCE, rest, 0.0)
        assert self.cells is not None
        facts = read_cell_facts(given.grid, folder, notes) if given.grid else facts_of(first)
        self.have_neighbours = facts is not None
        if len(first.cells) > 1:
            where = "from the cells that are in the run" if facts else "from no other cell, since `grid` is not given"
            notes.assume(f"Under LAVegMod's rules a cell gets seeds {where}.")
        if given.water_fraction is not None:
            self._water_key = water_key(species)
            environment.forcing.add(_WATER_FRACTION, given.water_fraction, self._water_key)
            self.land += (self._water[0] - environment.forcing.extremes(self._water_key)[0]).clip(0)
        self.succession = Succession(classes, cover, self.cells, facts and facts.of_cells(self.cells))
        return self.succession

    def _locate(self, cover: CoverMap) -> NDArray[np.int64]:
        """The columns' cells: by their ids, or else by their position in the first year's raster."""
        places = self._environment.grid.places()
        if self.cells is not None:
            return self.cells
        if cover.raster is not None and places.x is not None and places.y is not None:
            self.cells = cover.raster.cells_at(places.x, places.y)
            if (outside := self.cells == NO_CELL).any():
                raise InputError(
                    f"x = {places.x[outside][0]:.0f}, y = {places.y[outside][0]:.0f} is in no cell of the file",
                    "Give the position in the file's projection, or give site.cell",
                    key="site.x",
                    columns=outside,
                )
        elif len(cover.cells) == 1:
            self.cells = np.repeat(cover.cells, places.columns)
        else:
            raise InputError(
                f"{cover.path.name} has {len(cover.cells):,} cells, and nothing says which to run",
                f'Add its id to [site], such as cell = {cover.cells[0]}, or run them all with kind = "map" in [grid]',
                key="site.cell",
            )
        return self.cells

    def _report(self, files: CoverFiles, left_out: Counter[str]) -> None:
        notes, name = self._environment.notes, Path(str(files.file)).name
        where = "the cell" if self._environment.grid.columns == 1 else "all its cells"
        for vegetated, what in ((True, "vegetation that is not simulated"), (False, "classes without plants")):
            shares = {
                code: 100 * share
                for code, share in left_out.most_common()
                if share and vegetated != bool(UNVEGETATED.fullmatch(code))
            }
            if shares:
                listed = ", ".join(f"{code} {share:.3g} %" for code, share in shares.items())
                notes.assume(
                    f"{name}: the mean cover of {what}, in {where}, is {sum(shares.values()):.3g} %: {listed}."
                )
        if self.succession:
            notes.assume(f"{name} gives the first year's cover. LAVegMod's rules change it after each whole year.")
        elif "{year}" not in str(files.file) and len(self._years.numbers) > 1:
            notes.assume(f"{name} gives the cover of every year. For a new file each year, put {{year}} in its name.")
        elif files.outside == "hold":
            notes.assume(f"{name}: a year that has no file keeps the cover of the year before.")


def water_key(species: Marsh) -> str:
    """The name of a species' `water_fraction` in the forcing."""
    return f"producers.{species.name}.cover.water_fraction"


def _giver_of_rules(community: list[Marsh], alone: bool) -> Marsh | None:
    """The species that names LAVegMod's tables, if any does."""
    givers = [each for each in community if each.settings.cover.tables]
    for species in community:
        given, key = species.settings.cover, f"producers.{species.name}.cover"
        if given.water_fraction is not None and (not givers or species is not givers[0]):
            raise InputError("only LAVegMod's rules read water_fraction", "Give it once, beside `tables`", key=key)
        if given.tables and (given.tables, given.grid) != (
            givers[0].settings.cover.tables,
            givers[0].settings.cover.grid,
        ):
            raise InputError(f"{givers[0].name} names other tables, or another grid", "Give them once", key=key)
    if givers and not alone:
        cure = "Give every marsh species the same file of cover"
        raise InputError("the rules share out the whole cell, but some species have cover of their own", cure)
    return givers[0] if givers else None


def file_of_year(files: CoverFiles, years: range, index: int, folder: Path) -> Path:
    """The file for the run's year with this index."""
    number = (years[0] if files.first_year is None else files.first_year) + index
    name = str(files.file).replace("{year}", f"{number:02d}")
    try:
        paths = find_files(name, folder)
    except InputError as error:
        if name != files.file and index:
            if files.outside == "hold":
                return file_of_year(files, years, index - 1, folder)
            error.cause = f"there is no file of cover for {years[index]}"
            error.cure = 'Add it, end the run earlier, or keep the cover of the year before with outside = "hold"'
        raise
    if len(paths) > 1:
        cause = f"{len(paths)} files match '{name}'"
        raise InputError(cause, "Put {year} where their names have the year", key="file")
    return paths[0]


def _given_cells(environment: Environment) -> NDArray[np.int64] | None:
    if environment.grid.site.cell is None:
        return None
    cells = per_column(environment.grid.site.cell, environment.grid.columns)
    if (broken := cells != np.round(cells)).any():
        raise InputError(f"{cells[broken][0]:g} is not the id of a cell", "Give a whole number", key="site.cell")
    return cells.astype(np.int64)


def _claim_classes(community: list[Marsh]) -> dict[str, Marsh]:
    """The species that stands for each class."""
    owners: dict[str, Marsh] = {}
    for species in community:
        for code in map(class_code, species.settings.cover.classes or [_own_class(species)]):
            if owners.setdefault(code, species) is not species:
                cause = f"{owners[code].name} already takes the cover of {code}"
                cure = "Give each class to one producer, with `classes`"
                raise InputError(cause, cure, key=f"producers.{species.name}.cover")
    return owners


def _own_class(species: Marsh) -> str:
    preset = species.settings.preset or str(species.default_preset)
    return _CLASS_OF_PRESET.get(preset, preset)


def _other_forms(community: list[Marsh], owners: dict[str, Marsh]) -> dict[str, Marsh]:
    """The classes that species with no `classes` take as well as their own."""
    return {
        other: species
        for species in community
        if species.settings.cover.classes is None
        and (other := _OTHER_FORMS.get(_own_class(species)))
        and other not in owners
    }


def _check_classes(owners: dict[str, Marsh], classes: dict[int, list[str]], name: str) -> None:
    """Refuse a class that no year's file has, and warn of one that some lack."""
    for code, species in owners.items():
        lacking = [year for year, found in classes.items() if code not in found]
        if len(lacking) == len(classes):
            cure = f"Name its class with `classes`. {suggestion(code, classes[lacking[0]])}"
            raise InputError(f"{name} has no class {code}", cure, key=f"producers.{species.name}.cover")
        if lacking:
            years = ", ".join(map(str, lacking))
            species.environment.notes.warn(f"{name} has no class {code} in {years}, so its cover is 0 then.")


def _typed_covers(species: Marsh, years: Years) -> Array:
    cover, columns = species.settings.cover, species.grid.columns
    if not isinstance(cover, dict):
        return np.broadcast_to(cover, (len(years.numbers), columns))
    if min(cover) > years.numbers[0]:
        raise InputError(
            f"the cover starts in {min(cover)}, but the run in {years.numbers[0]}",
            f"Add {years.numbers[0]} = 0, or whatever cover the species has then",
            key=f"producers.{species.name}.cover",
        )
    return np.array([per_column(cover[max(each for each in cover if each <= year)], columns) for year in years.numbers])


def _refuse_overlap(community: list[Marsh], by_species: dict[str, Array], years: Years, tolerance: float) -> None:
    for index, year in enumerate(years.numbers[: len(by_species[community[0].name])]):
        covers = np.array([by_species[species.name][index] * species.coverage for species in community])
        total = covers.sum(axis=0)
        if total[worst := int(total.argmax())] > 1 + tolerance:
            present = {each.name: cover for each, cover in zip(community, covers[:, worst], strict=True) if cover}
            raise InputError(
                f"the cover of the marsh species sums to {total[worst]:.10g} in {year}, more than the whole cell "
                f"({', '.join(f'{name} {cover:g}' for name, cover in present.items())})",
                "Lower the covers, which are fractions of one cell, until they sum to 1 or less",
                key=f"producers.{list(present)[-1]}.cover",
                columns=total > 1 + tolerance,
            )
