"""Each species' cover in each year of a run."""

import numpy as np

from photic.errors import InputError
from photic.producers.marsh.calendar import Years
from photic.producers.marsh.species import Species
from photic.quantities.arrays import Array, per_column


def assign_covers(community: list[Species], years: Years) -> None:
    """Set each species' `covers`, refusing any that sum to more than the cell."""
    for species in community:
        species.covers = _typed_covers(species, years)
    _refuse_overlap(community, years, 1e-9)


def _typed_covers(species: Species, years: Years) -> Array:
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


def _refuse_overlap(community: list[Species], years: Years, tolerance: float) -> None:
    for index, year in enumerate(years.numbers):
        covers = np.array([species.covers[index] * species.coverage for species in community])
        total = covers.sum(axis=0)
        if total[worst := int(total.argmax())] > 1 + tolerance:
            present = {each.name: cover for each, cover in zip(community, covers[:, worst], strict=True) if cover}
            raise InputError(
                f"the cover of the marsh species sums to {total[worst]:.10g} in {year}, more than the whole cell "
                f"({', '.join(f'{name} {cover:g}' for name, cover in present.items())})",
                "Lower the covers, which are fractions of one cell, until they sum to 1 or less",
                key=f"producers.{list(present)[-1]}.cover",
            )
