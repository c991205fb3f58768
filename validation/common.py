"""Where the validation scripts find other people's data, put their figures, and score an error."""

import os
import sys
from pathlib import Path

import numpy as np

_HERE = Path(__file__).parent


def shared_folder() -> Path:
    """The third-party data; without them the script says so and ends."""
    folder = Path(os.environ.get("PHOTIC_SHARED", _HERE.parents[1] / "shared")).resolve()
    if not (folder / "models").is_dir():
        print(f"Skipped: the third-party data are not at {folder}; set PHOTIC_SHARED to use them.")
        sys.exit(0)
    return folder


def output_folder() -> Path:
    """The folder for figures, which git ignores."""
    (_HERE / "output").mkdir(exist_ok=True)
    return _HERE / "output"


def rmse(errors) -> float:
    """The root mean square of the errors that are known."""
    return float(np.sqrt(np.nanmean(np.square(errors))))
