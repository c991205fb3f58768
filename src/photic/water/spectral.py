"""Light by waveband, through chlorophyll, CDOM, sediment and detritus."""

import math

import numpy as np

from photic.kernels.compiling import compiled
from photic.kernels.threads import over_columns
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes
from photic.quantities.variables import Coordinate, Output, Variable
from photic.water.bands import (
    BANDS,
    CDOM_PER_DOC,
    SUN_COLOUR,
    WAVELENGTH,
    band_extinction,
    scattering_chlorophyll,
)
from photic.water.light import Light
from photic.water.optics import mean_transmission
from photic.water.pools import DETRITUS_CLASSES
from photic.water.prescribed import Water
from photic.water.settings import WaterSettings

_NEEDED_BY = "spectral light"


class SpectralLight(Light):
    """Follows each waveband down. The broadband fields count photons, in watts of the surface's spectrum."""

    optical_drivers = frozenset({"extinction", "chlorophyll", "suspended_sediment", "cdom", "doc", "poc"})

    def __init__(self, water: Water, settings: WaterSettings, notes: Notes) -> None:
        self._carried = water.carried
        super().__init__(water.grid, water.forcing, settings, notes)
        columns, layers = self.grid.columns, self.grid.layers
        self.band_share = np.ones((columns, layers, BANDS))  # of each band's surface light, averaged over the layer

    def _set_up_optics(self, settings: WaterSettings, notes: Notes) -> None:
        forcing = self.forcing
        self._measured = "extinction" in forcing.given
        if self._measured:
            notes.warn(
                "forcing.extinction replaces the water's part of the spectral optics and dims every waveband alike. "
                "Remove it to have chlorophyll, suspended_sediment and cdom set the light."
            )
        else:
            for driver in ("chlorophyll", "suspended_sediment", "doc" if "doc" in forcing.given else "cdom"):
                forcing.require(driver, _NEEDED_BY)
        if settings.background_extinction is not None:
            notes.warn(
                "water.background_extinction has no effect on spectral optics. Give forcing.suspended_sediment "
                "and forcing.cdom instead."
            )
        if "doc" in forcing.given and "cdom" not in forcing.given and not self._measured:
            notes.assume(f"CDOM absorbs {CDOM_PER_DOC} m-1 at 443 nm for each mmol m-3 of DOC.")

    def _forced(self, driver: str) -> Array:
        return self.forcing.values.get(driver, self._nothing)

    def _carried_detritus(self) -> list[Array]:
        return [self._carried[pool] for kind in DETRITUS_CLASSES if (pool := f"{kind}poc") in self._carried]

    def update(self, days: float, shade_changed: bool) -> None:
        super().update(days, shade_changed or "doc" in self._carried or bool(self._carried_detritus()))

    def _transmit(self, shade: Array, pigment: Array) -> None:
        grid, forced = self.grid, self._forced
        over_columns(
            _transmit_bands, grid.columns, 4 * grid.layers,
            grid.thickness, grid.bed_depth, self._measured, forced("extinction"), "cdom" in self.forcing.given,
            forced("chlorophyll"), forced("suspended_sediment"), forced("cdom"), forced("doc"), forced("poc"),
            self._carried.get("doc", forced("doc")), self._sum(self._carried_detritus() or [forced("poc")]),
            shade, pigment,
            self.extinction, self.edge_share, self.mean_share, self.bed_share, self.band_share, self.bed_colour,
        )  # fmt: skip

    def coordinates(self) -> dict[str, Coordinate]:
        attributes = {"long_name": "Centre of the waveband", "standard_name": "radiation_wavelength", "units": "nm"}
        return {"wavelength": Coordinate(WAVELENGTH, attributes)}

    def variables(self) -> list[Variable]:
        layered = Output("1", "Share of the waveband's light in the layer", ("depth", "wavelength"), detail=True)
        at_bed = Output("1", "Share of the waveband's light that reaches the bed", ("wavelength",), detail=True)
        return [
            *super().variables(),
            Variable("layer_transmission", layered, lambda: self.band_share),
            Variable("bed_transmission", at_bed, lambda: self.bed_share[:, None] * self.bed_colour.T / SUN_COLOUR),
        ]


@compiled
def _transmit_bands(
    first: int, last: int,
    thickness: Array, bed_depth: Array, measured: bool, measured_extinction: Array, cdom_measured: bool,
    chlorophyll: Array, sediment: Array, cdom: Array, forced_doc: Array, forced_detritus: Array,
    doc: Array, detritus: Array, shade: Array, pigment: Array,
    extinction: Array, edge_share: Array, mean_share: Array, bed_share: Array, band_share: Array, bed_colour: Array,
) -> None:  # fmt: skip
    left, unshaded, within, through = np.empty(BANDS), np.empty(BANDS), np.empty(BANDS), np.empty(BANDS)
    for column in range(first, last):
        left[:] = 1.0
        depth = 0.0
        above = (math.nan, 0.0, 0.0, 0.0, 0.0, 0.0)
        for layer in range(thickness.shape[1]):
            height, shading, silt = thickness[column, layer], shade[column, layer], sediment[column, layer]
            forced, grey = chlorophyll[column, layer], measured_extinction[column, layer]
            algae, dead = forced + pigment[column, layer], detritus[column, layer]
            forced_dead = forced_detritus[column, layer]
            # A measured CDOM already holds the forced DOC, as a measured extinction holds all that is forced.
            forced_stain = cdom[column, layer] if cdom_measured else CDOM_PER_DOC * forced_doc[column, layer]
            stain = max(0.0, forced_stain + CDOM_PER_DOC * (doc[column, layer] - forced_doc[column, layer]))
            here = (height, shading, algae, silt, stain, dead)
            if measured or here != above:  # mixed water is worked out once a column
                above = here
                scattering = scattering_chlorophyll(algae)
                for band in range(BANDS):
                    unshaded[band] = band_extinction(band, algae, scattering, silt, stain, dead)
                if measured:
                    scattering = scattering_chlorophyll(forced)
                    for band in range(BANDS):
                        held = band_extinction(band, forced, scattering, silt, forced_stain, forced_dead)
                        unshaded[band] = max(0.0, grey + (unshaded[band] - held))
                for band in range(BANDS):
                    optical_depth = unshaded[band] * height + shading
                    within[band] = mean_transmission(optical_depth)
                    through[band] = max(0.0, 1 - optical_depth * within[band])
            mean, below, absorbed = 0.0, 0.0, 0.0
            for band in range(BANDS):
                band_share[column, layer, band] = left[band] * within[band]
                mean += SUN_COLOUR[band] * left[band] * within[band]
                absorbed += SUN_COLOUR[band] * left[band] * within[band] * unshaded[band]
                left[band] *= through[band]
                below += SUN_COLOUR[band] * left[band]
            mean_share[column, layer], edge_share[column, layer + 1] = mean, below
            by_water = absorbed / mean if mean > 0 else unshaded.min()
            extinction[column, layer] = by_water + (shading / height if height > 0 else 0.0)
            depth += height
        # Water below a grid that stops short of the bed is taken to be like its lowest layer.
        rest, total = bed_depth[column] - depth, 0.0
        for band in range(BANDS):
            left[band] *= SUN_COLOUR[band] * (math.exp(-unshaded[band] * rest) if rest > 1e-9 else 1.0)
            total += left[band]
        bed_share[column] = total
        for band in range(BANDS):
            bed_colour[band, column] = left[band] / total if total > 0 else SUN_COLOUR[band]
