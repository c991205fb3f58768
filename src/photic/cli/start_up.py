"""A small run spends most of its time on imports. These cut what a command does not need."""

import atexit
import gc
import sys
from importlib import import_module

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's 700 has it search the growing libraries hundreds of times


def collect_garbage_seldom() -> None:
    """For a process that is Photic's own. Nothing is collected at its end, when all memory is given back anyway."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def import_libraries(*, dask: bool) -> None:
    """Import what a run needs. All of that lives to the end, so the garbage collector need never search it."""
    if "xarray" in sys.modules:
        return
    gc.disable()
    try:
        if not dask and "dask" not in sys.modules:
            _import_xarray_alone()
        import_module("photic.api")
        gc.freeze()
    finally:
        gc.enable()


def _import_xarray_alone() -> None:
    """Where Dask is installed, xarray's first array imports all of it and much of SciPy, only to compare types."""
    sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        import numpy as np
        import xarray

        xarray.Variable("x", np.zeros(1)).to_numpy()
    finally:
        del sys.modules["dask"]
