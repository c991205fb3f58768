"""One NetCDF file or Zarr store: its variables' descriptions, and unpacked parts of them on demand."""

import tempfile
import threading
import warnings
import zipfile
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from photic.errors import InputError
from photic.quantities.arrays import Array

_Result = TypeVar("_Result")

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_ZARR_MARKERS = ("zarr.json", ".zgroup", ".zmetadata")
_UNWRITTEN = 1e30  # NetCDF's default fill value, and those of most models, lie beyond this

_this_thread = threading.local()


@contextmanager
def _library_lock() -> Iterator[None]:
    """The lock that xarray and the writers take, made re-entrant. The NetCDF library is not safe in threads."""
    from xarray.backends.locks import HDF5_LOCK

    if getattr(_this_thread, "holds_lock", False):
        yield
        return
    with HDF5_LOCK:
        _this_thread.holds_lock = True
        try:
            yield
        finally:
            _this_thread.holds_lock = False


@dataclass(frozen=True, eq=False)
class FileVariable:
    """A variable's description."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: Mapping[str, Any]
    numeric: bool

    def says(self, attribute: str) -> str:
        """An attribute as text, empty if there is none. Some files spell it with capitals, or `unit` for `units`."""
        spellings = (attribute, attribute.capitalize(), attribute.upper(), *(["unit"] if attribute == "units" else []))
        return str(next((self.attributes[each] for each in spellings if each in self.attributes), "")).strip()


class Store:
    """The file is open only while it is being read, so that it can be replaced between runs."""

    def __init__(self, path: Path, location: Path, keep: object = None) -> None:
        """`path` is the user's file; `location` differs for a member of an archive, which `keep` holds on to."""
        import xarray as xr

        self.path, self._keep = path, keep
        self._readers = 0
        self._results: dict[Hashable, Any] = {}
        if location.is_dir() and find_spec("zarr") is None:
            raise InputError("reading Zarr needs an extra package", "Run: pip install 'photic[zarr]'", file=path)
        with _library_lock(), self._legibly(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated metadata")
            # A dataset closes its file only once, so the closing is left to the backend.
            backend: Any = xr.backends.NetCDF4DataStore
            self._file = None if location.is_dir() else backend.open(str(location), lock=False)
            with self.held_open():
                self._dataset = xr.open_dataset(
                    self._file or location, engine="store" if self._file else "zarr", decode_cf=False, cache=False
                )
        self.attributes: Mapping[str, Any] = self._dataset.attrs
        self.variables = {
            str(name): FileVariable(
                str(name), tuple(map(str, each.dims)), each.shape, each.attrs, each.dtype.kind in "biuf"
            )
            for name, each in self._dataset.variables.items()
        }
        self._refuse_truncated(location)

    @contextmanager
    def held_open(self) -> Iterator[None]:
        """Keep the file open over several reads."""
        with _library_lock():
            self._readers += 1
            try:
                yield
            finally:
                self._readers -= 1
                if self._file and not self._readers:
                    self._file.close()

    def read(self, name: str, index: Mapping[str, int | slice] | None = None) -> Array:
        """Part of a variable, unpacked, with NaN where it has no data."""
        stored, attributes = self.read_stored(name, index), self.variables[name].attributes
        codes = [np.ravel(attributes[key]) for key in ("_FillValue", "missing_value") if key in attributes]
        unsigned = str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i"
        values = np.array(stored.view(stored.dtype.str.replace("i", "u")) if unsigned else stored, np.float64)
        missing = np.abs(stored) > _UNWRITTEN if stored.dtype.char in "fd" else np.abs(values) > _UNWRITTEN
        for code in (code for listed in codes for code in listed.astype(np.float64)):
            missing |= stored == (
                stored.dtype.type(code) if stored.dtype.kind == "f" and abs(code) < _UNWRITTEN else code
            )
        # Through its text, a single-precision 0.001 is the 0.001 that was meant.
        if "scale_factor" in attributes:
            values *= float(str(np.ravel(attributes["scale_factor"])[0]))
        if "add_offset" in attributes:
            values += float(str(np.ravel(attributes["add_offset"])[0]))
        if missing.any():
            values[missing] = np.nan
        return values

    def read_stored(self, name: str, index: Mapping[str, int | slice] | None = None) -> Any:
        """Part of a variable as it is stored. Dimensions that `index` does not name are read whole."""
        key = tuple((index or {}).get(each, slice(None)) for each in self.variables[name].dimensions)
        with self.held_open(), self._legibly():
            return self._dataset.variables[name][key].values

    def is_spelled(self, name: str) -> bool:
        """Whether a variable is an array of single characters."""
        return bool(self._dataset.variables[name].dtype == "S1")

    def labels(self, name: str) -> Any:
        """A variable's entries as text. The last dimension of an array of characters spells each."""
        if self.variables[name].numeric:
            distinct, which = np.unique(values := self.read(name), return_inverse=True)
            return np.array([label_of(each) for each in distinct])[which].reshape(values.shape)
        stored = np.asarray(self.read_stored(name))
        if stored.dtype == "S1" and stored.ndim:
            stored = np.ascontiguousarray(stored).view(f"S{stored.shape[-1]}")[..., 0]
        return np.char.strip(
            np.char.decode(stored, "utf-8", "replace") if stored.dtype.kind == "S" else stored.astype(str)
        )

    def first(self, *names: str, standard_names: tuple[str, ...] = ()) -> FileVariable | None:
        """The first variable with one of some names, or else with one of some standard names."""
        named = [self.variables[name] for name in names if name in self.variables]
        standard = [each for each in self.variables.values() if each.says("standard_name") in standard_names]
        return next(iter(named + standard), None)

    def remember(self, key: Hashable, work: Callable[[], _Result]) -> _Result:
        """The result of `work`, which is done once for each key."""
        with self.held_open():
            if key not in self._results:
                self._results[key] = work()
        result: _Result = self._results[key]
        return result

    def _refuse_truncated(self, location: Path) -> None:
        """The classic format reads the missing end of a broken download as zeros."""
        if location.is_file() and _head(location).startswith(b"CDF"):
            needed = sum(each.size * each.dtype.itemsize for each in self._dataset.variables.values())
            if (size := location.stat().st_size) < needed:
                raise InputError(
                    f"the file is cut short: it has {size:,} bytes, and its variables take {needed:,}",
                    "Download it again",
                    file=self.path,
                )

    @contextmanager
    def _legibly(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError, ValueError, KeyError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"the file cannot be read ({reason})", "Download or write it again", file=self.path
            ) from None


def label_of(value: object) -> str:
    """A value as `where` compares it."""
    if isinstance(value, int | float):
        return f"{value:.0f}" if value % 1 == 0 else f"{value:.7g}"
    return str(value).strip()


def holds_grids(path: Path) -> bool:
    """Whether a path is NetCDF, a zip of NetCDF files or Zarr, by its content."""
    if path.is_dir():
        return any((path / marker).exists() for marker in _ZARR_MARKERS)
    head = _head(path)
    if head.startswith(b"GRIB"):
        raise InputError("this is a GRIB file", "Download the data as NetCDF", file=path)
    return head.startswith(_SIGNATURES) or (head.startswith(b"PK") and bool(_members(path)))


def open_stores(path: Path) -> list[Store]:
    """The stores at a path that `holds_grids`: one, or those of an archive."""
    if path.is_dir():
        return [Store(path, path)]
    status = path.stat()
    return _opened(path, path.resolve(), (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=16)
def _opened(path: Path, location: Path, version: object) -> list[Store]:
    if not _head(path).startswith(b"PK"):
        return [Store(path, location)]
    folder = tempfile.TemporaryDirectory(prefix="photic-")
    try:
        with zipfile.ZipFile(path) as archive:
            members = [Path(archive.extract(name, folder.name)) for name in _members(path)]
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"the archive cannot be unpacked ({error})", "Unpack it yourself", file=path) from None
    return [Store(path, member, folder) for member in members]


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror})", "Check the file", file=path) from None


def _members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return [name for name in sorted(archive.namelist()) if archive.open(name).read(4) in _SIGNATURES]
    except (zipfile.BadZipFile, RuntimeError):
        return []
