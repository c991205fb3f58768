"""ROMS's staggered grid and terrain-following layers, as faces and the edges between them."""

from collections.abc import Sequence

import numpy as np

from photic.errors import InputError
from photic.io.flows.outlines import Outlines
from photic.io.grids.store import Store
from photic.quantities.arrays import Array
from photic.quantities.notes import Notes

SIDES = ("west", "east", "south", "north")  # of the grid, however it is turned
_KEEP = "Keep it when you cut the file, or name ROMS's grid file as grid.flows.grid_file"


class RomsGrid:
    """Faces are the wet ρ points inside the outer ring, row by row. An edge's `source` or `target` is -1 outside."""

    def __init__(self, stores: Sequence[Store], notes: Notes) -> None:
        """Each quantity comes from the first of the `stores` that has it."""
        self._stores = stores
        self._file = next(store.path for store in stores if "zeta" in store.variables)
        self.depth, pm, pn = (self._require(name) for name in ("h", "pm", "pn"))
        mask = self._find("mask_rho")
        if self.depth.ndim != 2 or min(self.depth.shape) < 3 or pm.shape != self.depth.shape:
            raise InputError(f"a grid of {self.depth.shape} has no inner cells", "Cut a larger one", file=self._file)
        self._wet = np.isfinite(self.depth * pm * pn) & (True if mask is None else mask > 0.5)
        self.inner = np.pad(self._wet[1:-1, 1:-1], 1)
        if not self.inner.any():
            raise InputError("all the grid's inner cells are land", "Cut another part", file=self._file)
        self.area = 1 / (pm * pn)[self.inner]
        self._read_stretching(notes)
        self._find_edges(pm, pn)
        self.outlines = self._outline(pm, pn, notes)

    def _find(self, *names: str) -> Array | None:
        for store in self._stores:
            if variable := store.first(*names):
                timed = [each for each in variable.dimensions if "time" in each]  # from joining files
                return store.read(variable.name, dict.fromkeys(timed, 0))
        stated = (store.attributes[name] for store in self._stores for name in names if name in store.attributes)
        return next((np.array(each, np.float64) for each in stated), None)

    def _require(self, *names: str) -> Array:
        if (values := self._find(*names)) is None:
            raise InputError(f"the file has no {names[0]}", _KEEP, file=self._file)
        return values

    def _read_stretching(self, notes: Notes) -> None:
        stretching = self._find("Cs_w")
        if stretching is None:
            centres = self._require("Cs_r", "Cs_rho")
            stretching = np.concatenate([[-1.0], 0.5 * (centres[:-1] + centres[1:]), [0.0]])
            notes.assume("The ROMS file has no Cs_w, so its layers end half way between their centres.")
        self.layers = len(stretching) - 1
        if abs(stretching[0] + 1) + abs(stretching[-1]) > 1e-3:
            raise InputError("the file holds only some of ROMS's layers", "Keep them all", file=self._file)
        even = self._find("s_w", "sc_w")
        if even is None or even.shape != stretching.shape or abs(even[0] + 1) > 1e-3:
            even = np.linspace(-1, 0, self.layers + 1)
        critical, transform = float(self._require("hc").flat[0]), self._find("Vtransform")
        if transform is None:
            newer = any(
                store.attributes.get("VertCoordType") == "NEW" or each.says("standard_name").endswith("_g2")
                for store in self._stores
                for each in store.variables.values()
            )
            newer = newer or critical > 1.001 * self.depth[self._wet].min() > 0  # which the first does not allow
            (notes.assume if newer else notes.warn)(
                f"The ROMS file has no Vtransform, which is taken as {1 + newer}. If the run used the other, add the "
                "global attribute Vtransform to the file."
            )
        else:
            newer = round(transform.flat[0]) == 2
        # With either transform a layer is a fixed share of the water's depth.
        bed = np.fmax(self.depth, 1e-3)[..., None]
        edges = critical * even + (bed if newer else np.maximum(bed - critical, 0.0)) * stretching
        shares = np.diff(edges)[..., ::-1]
        self._shares = shares / shares.sum(axis=-1, keepdims=True)

    def _offset(self, axis: int) -> int:
        """Which u or v point lies after the first ρ point. A subset may begin with one that lies before it."""
        name, rho = "vu"[axis], self.depth.shape[axis]
        own = next((each for store in self._stores if (each := store.first(name, ("Hvom", "Huon")[axis]))), None)
        if own is None or abs((count := own.shape[axis - 2]) - rho) > 1:
            cause = f"{name} does not fit a grid of {self.depth.shape[0]} by {self.depth.shape[1]} ρ points"
            raise InputError(cause, "Cut all variables to the same window", file=self._file)
        if count != rho:
            return int(count > rho)
        for kinds in (("lon", "lat"), ("x", "y")):
            found = [self._find(f"{kind}_{where}") for where in ("rho", name) for kind in kinds]
            if len(first := [each[0, :2] if axis else each[:2, 0] for each in found if each is not None]) == 4:
                x, y, own_x, own_y = first
                return int((own_x[0] - x[0]) * (x[1] - x[0]) + (own_y[0] - y[0]) * (y[1] - y[0]) < 0)
        raise InputError(
            f"there are as many {name} points as ρ points, and nothing says on which side of them they lie",
            f"Keep lon_{name} and lat_{name} when you cut the file",
            file=self._file,
        )

    def _find_edges(self, pm: Array, pn: Array) -> None:
        number = np.full(self.depth.shape, -1)
        number[self.inner] = np.arange(len(self.area))
        point = np.arange(number.size).reshape(number.shape)
        pairs, sides, widths, distances = [], [], [], []
        self._staggered = []
        for axis, along, across in ((1, pm, pn), (0, pn, pm)):
            first, second = (np.delete(point, end, axis) for end in (-1, 0))
            wet, inner = self._wet.ravel(), self.inner.ravel()
            row, place = np.nonzero(wet[first] & wet[second] & (inner[first] | inner[second]))
            offset = self._offset(axis)
            own = (row + offset * (1 - axis), place + offset * axis)
            mask = self._find(f"mask_{'vu'[axis]}")
            passable = np.ones(len(row), np.bool_) if mask is None else mask[own] > 0.5
            self._staggered.append((own[0][passable], own[1][passable]))
            first, second = first[row, place][passable], second[row, place][passable]
            pairs.append([first, second])
            sides.append(2 * (1 - axis) + inner[first])
            widths.append(2 / (across.flat[first] + across.flat[second]))
            distances.append(2 / (along.flat[first] + along.flat[second]))
        self._points = np.concatenate(pairs, axis=1)
        self.source, self.target = number.ravel()[self._points]
        self.side, self.width, self.distance = np.concatenate(sides), np.concatenate(widths), np.concatenate(distances)

    def _outline(self, pm: Array, pn: Array, notes: Notes) -> Outlines:
        x, y = self._find("lon_rho"), self._find("lat_rho")
        spherical = x is not None and y is not None and bool(np.nanmax(x) > np.nanmin(x))
        if not spherical:
            x, y = self._find("x_rho"), self._find("y_rho")
        if x is None or y is None:
            x, y = (np.nancumsum(1 / each, axis) - 0.5 / each for each, axis in ((pm, 1), (pn, 0)))
            notes.assume("The ROMS file has no positions, so x and y are metres along its grid from the corner.")
        elif spherical and np.nanmax(x) - np.nanmin(x) > 180:
            x = x % 360 if np.nanmin(x) < 0 else (x + 180) % 360 - 180
        row, place = np.nonzero(self.inner)
        rows, places = np.add.outer(row, [-1, -1, 0, 0]), np.add.outer(place, [-1, 0, 0, -1])
        x, y = (0.25 * (at[:-1, :-1] + at[:-1, 1:] + at[1:, :-1] + at[1:, 1:])[rows, places] for at in (x, y))
        if np.isnan(x + y).any():
            raise InputError("some ρ points beside the water have no position", _KEEP, file=self._file)
        return Outlines.of_corners(x, y, spherical)

    def refuse_other_shape(self, store: Store) -> None:
        """Stop a file that was cut differently."""
        rows, places = self.depth.shape
        for name, shape in (("zeta", (rows, places)), ("salt", (self.layers, rows, places)), ("u", (self.layers,))):
            own = store.variables[name].shape if name in store.variables else None
            if own is not None and (own[-3:-2] if name == "u" else own[-len(shape) :]) != shape:
                cause = f"{name} has the shape {own}, but the grid has {self.layers} layers of {rows} by {places}"
                raise InputError(cause, "Use files of one grid, cut alike", file=store.path)

    def thickness(self, level: Array) -> Array:
        """The layers at every ρ point in m, from the top. Where the level is blank there is no water."""
        return np.asarray(np.fmax(self.depth + level, 0.0)[..., None] * self._shares)

    def on_edges(self, values: Array) -> Array:
        """From (row, place, layer) at ρ points to (edge, layer)."""
        first, second = values.reshape(-1, values.shape[-1])[self._points]
        return np.asarray(0.5 * (first + second))

    def of_staggered(self, along: Array, across: Array) -> Array:
        """From u and v points to (edge, layer). Nothing crosses where the file is blank."""
        return np.asarray(np.nan_to_num(np.concatenate([along[self._staggered[0]], across[self._staggered[1]]])))
