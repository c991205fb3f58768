"""An output folder, whose files appear whole or not at all."""

import errno
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from photic.errors import InputError
from photic.results.storage import DATASET_NAMES

WRITTEN_HEADER = "# Written by Photic: the scenario that gave this result, with every default filled in.\n"
LEARNED_FILE = "learned.json"  # what a forecast learned of its sites
_NEARLY_FULL = 2**20  # bytes


def commit(draft: Path) -> None:
    """Wait until a file is on the disk."""
    if draft.is_file():
        with draft.open("rb+") as file:
            os.fsync(file.fileno())


class OutputFolder:
    """Files are drafted in a hidden folder, and moved into place once all of them are complete."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path / ".photic-unfinished"  # also holds what --resume needs
        self.drafts = self.work / "drafts"

    @contextmanager
    def writing(self, fresh: bool = False) -> Iterator[None]:
        """Make the folders, and turn any failure to write into a clear error. `fresh` drops unfinished work."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with self._alone():
                shutil.rmtree(self.work if fresh else self.drafts, ignore_errors=True)
                self.drafts.mkdir(parents=True, exist_ok=True)
                yield
        except (OSError, RuntimeError) as error:
            # The NetCDF library reports a full disk only as an "HDF error".
            if isinstance(error, RuntimeError) and "NetCDF" not in str(error):
                raise
            explained = self._explain(error)
            shutil.rmtree(self.drafts, ignore_errors=True)
            raise explained from None

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Lock the folder itself: that leaves no file behind, and the system lifts it when a run is killed."""
        if sys.platform == "win32":  # which lets no run remove the open files of another
            yield
            return
        import fcntl

        handle = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if isinstance(error, BlockingIOError):  # any other means a file system without locks
                    cure = "Wait for it to end, or choose another folder"
                    raise InputError("another run is writing to this folder", cure, file=self.path) from None
            yield
        finally:
            os.close(handle)

    def refuse_replacing(self, inputs: Iterable[Path]) -> None:
        """Stop if the run reads a file that its result would replace or remove."""
        doomed = {self.path.resolve() / name for name in (*DATASET_NAMES.values(), *self._earlier_files())}
        if lost := sorted(doomed.intersection(inputs)):
            cure = "Write to another folder, or move the file and name it there"
            raise InputError("the run reads this file, and its result would take the file's place", cure, file=lost[0])

    def _explain(self, error: Exception) -> InputError:
        full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        if full or (self.path.is_dir() and shutil.disk_usage(self.path).free < _NEARLY_FULL):
            cause, cure = (
                "the disk is full",
                "Free some space and run again with --resume, or write elsewhere",
            )
        else:
            cause = f"the results cannot be written ({getattr(error, 'strerror', None) or error})"
            cure = "Choose a folder that you may write to, with enough space"
        return InputError(cause, f"{cure}. Earlier results are untouched", file=self.path)

    def scenario_name(self) -> str:
        """The name for the resolved scenario, which must not replace one that a person wrote."""
        existing = self.path / "scenario.toml"
        if existing.is_file() and not existing.read_bytes().startswith(WRITTEN_HEADER.encode()):
            return "scenario.resolved.toml"
        return existing.name

    def table_name(self, table: str) -> str:
        """The name for a table's file, which must not replace one that a person wrote."""
        taken = (self.path / f"{table}.csv").exists() and f"{table}.csv" not in self._earlier_files()
        return f"{table}.photic.csv" if taken else f"{table}.csv"

    def _earlier_files(self) -> set[str]:
        """The dataset and tables of the result that is here now, which the next one may not have."""
        try:
            summary = json.loads((self.path / "summary.json").read_text(encoding="utf-8"))
            tables = {Path(name).name for name in summary.get("tables", []) if name.endswith(".csv")}
            tables |= {LEARNED_FILE} if "forecast" in summary else set()
            return {*DATASET_NAMES.values(), *tables} if "budgets" in summary else set()
        except (OSError, ValueError, AttributeError, TypeError):
            return set()

    def publish(self) -> None:
        """Move every draft into place, the summary last, and clear the unfinished work away."""
        drafts = sorted(self.drafts.iterdir(), key=lambda draft: draft.name == "summary.json")
        for draft in drafts:
            commit(draft)
        for name in self._earlier_files() - {draft.name for draft in drafts}:
            if (self.path / name).exists():
                (self.path / name).rename(self.work / f"replaced-{name}")
        for draft in drafts:
            target = self.path / draft.name
            if draft.is_dir() and target.exists():
                target.rename(self.work / f"replaced-{draft.name}")
            draft.replace(target)
        shutil.rmtree(self.work, ignore_errors=True)
