"""Writing a result as NetCDF or Zarr, a piece at a time, so that memory does not grow with the run."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray
from xarray.backends.locks import HDF5_LOCK  # the library is not safe in two threads

DATASET_NAMES = {"netcdf": "result.nc", "zarr": "result.zarr"}

PIECE_BYTES = 32 * 2**20  # of a result that is in memory at once while it is written
_VALUES_IN_A_CHUNK = 2**19


class _Definition(NamedTuple):
    """How a variable is stored."""

    kind: Any
    sizes: dict[str, int]
    attributes: dict[str, Any]
    missing: float | None
    chunks: tuple[int, ...]  # that its pieces fill whole


def write_dataset(folder: Path, scenario: Mapping[str, Any], pieces: Iterable[xarray.Dataset], records: int) -> Path:
    """Write a result of so many records in the scenario's format. A piece holds the next records of its variables."""
    format = scenario.get("output", {}).get("format", "netcdf")
    path = folder / DATASET_NAMES[format]
    arrays: dict[str, Any] = {}
    done: dict[str, int] = {}
    start = None
    with closing(_Zarr(path) if format == "zarr" else _NetCDF(path)) as store:
        for piece in _loaded_ahead(pieces):
            if start is None:
                start = piece["time"].values[0].astype("datetime64[s]")
                store.describe(piece.attrs)
            first = done.get(str(next(iter(piece.data_vars), "time")), 0)
            span = slice(first, first + piece.sizes["time"])
            for name in map(str, piece.variables):
                variable = piece.variables[name]
                if format != "zarr" and variable.dims == (name,) and variable.dtype.kind in "OUT":
                    variable = _as_characters(variable)
                if name not in arrays:
                    arrays[name] = store.define(name, _definition(piece, name, variable, records, start))
                elif "time" not in variable.dims or done[name] >= span.stop:
                    continue
                values = (variable.values - start) / np.timedelta64(1, "s") if name == "time" else variable.values
                with HDF5_LOCK:
                    place = tuple(span if each == "time" else slice(None) for each in variable.dims)
                    arrays[name][place] = values.astype(object) if values.dtype.kind in "UT" else values
                done[name] = span.stop
    return path


def _loaded_ahead(pieces: Iterable[xarray.Dataset]) -> Iterator[xarray.Dataset]:
    """Each piece is put together while the one before it is written."""
    loaded = (piece.load() for piece in pieces)
    with ThreadPoolExecutor(1) as aside:
        piece = next(loaded, None)
        while piece is not None:
            following = aside.submit(next, loaded, None)
            yield piece
            piece = following.result()


def _as_characters(labels: xarray.Variable) -> xarray.Variable:
    """Labels as rows of characters, since CF takes a vector named after its dimension for numbers."""
    encoded = np.array([str(label).encode() for label in labels.values])
    dimensions = (*labels.dims, f"{labels.dims[0]}_characters")
    return xarray.Variable(dimensions, encoded[:, None].view("S1"), {**labels.attrs, "_Encoding": "utf-8"})


def _definition(
    piece: xarray.Dataset, name: str, variable: xarray.Variable, records: int, start: np.datetime64
) -> _Definition:
    attributes = dict(variable.attrs)
    sizes = {str(each): records if each == "time" else size for each, size in variable.sizes.items()}
    kind = str if variable.dtype.kind in "OUT" else variable.dtype
    if name == "time":
        attributes |= {"units": f"seconds since {str(start).replace('T', ' ')}", "calendar": "proleptic_gregorian"}
        return _Definition("f8", sizes, attributes, None, (records,))
    if name in piece.data_vars:
        auxiliary = [str(each) for each in piece[name].coords if each not in piece.dims]
        attributes |= {"coordinates": " ".join(auxiliary)} if auxiliary else {}
    gappy = variable.dtype.kind == "f" and (name in piece.data_vars or np.isnan(variable.values).any())
    chunks = list(variable.shape)
    while math.prod(chunks) > _VALUES_IN_A_CHUNK:
        axis = max(range(len(chunks)), key=lambda each: (variable.dims[each] != "time") * chunks[each])
        if variable.dims[axis] == "time" or chunks[axis] == 1:
            break
        chunks[axis] = -(-chunks[axis] // 2)
    missing = attributes.pop("_FillValue", np.nan if gappy else None)
    return _Definition(kind, sizes, attributes, missing, tuple(chunks))


class _NetCDF:
    def __init__(self, path: Path) -> None:
        with HDF5_LOCK:
            self._file = netCDF4.Dataset(path, "w")
            self._file.set_fill_off()

    def describe(self, attributes: Mapping[Any, Any]) -> None:
        with HDF5_LOCK:
            self._file.setncatts(attributes)

    def define(self, name: str, definition: _Definition) -> Any:
        sizes, chunks = definition.sizes, definition.chunks
        # Unless time comes first, a stretch of it would be scattered all through the variable.
        scattered = "time" in list(sizes)[1:] and chunks[list(sizes).index("time")] < sizes["time"]
        with HDF5_LOCK:
            for dimension, size in sizes.items():
                if dimension not in self._file.dimensions:
                    self._file.createDimension(dimension, size)
            stored = self._file.createVariable(
                name,
                definition.kind,
                tuple(sizes),
                fill_value=definition.missing,
                chunksizes=chunks if scattered else None,
            )
            stored.setncatts(definition.attributes)
            stored.set_auto_maskandscale(False)
            stored.set_auto_chartostring(False)
            if scattered:
                stored.set_var_chunk_cache(size=0)
        return stored

    def close(self) -> None:
        with HDF5_LOCK:
            self._file.close()


class _Zarr:
    def __init__(self, path: Path) -> None:
        import zarr

        self._group = zarr.open_group(path, mode="w")

    def describe(self, attributes: Mapping[Any, Any]) -> None:
        self._group.attrs.update(_plain(attributes))

    def define(self, name: str, definition: _Definition) -> Any:
        return self._group.create_array(
            name,
            shape=tuple(definition.sizes.values()),
            dtype=definition.kind,
            chunks=definition.chunks,
            fill_value=definition.missing,
            dimension_names=tuple(definition.sizes),
            attributes=_plain(definition.attributes),
        )

    def close(self) -> None:
        import zarr

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata")  # xarray looks for it first
            zarr.consolidate_metadata(self._group.store)


def _plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        name: each.tolist() if isinstance(each, np.generic | np.ndarray) else each for name, each in attributes.items()
    }
