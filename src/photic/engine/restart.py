"""Checkpoints: all that evolves in a simulation, saved so that it continues to the same bits."""

import hashlib
import json
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from photic.engine.scenario import Scenario
from photic.engine.simulation import Simulation
from photic.errors import InputError
from photic.quantities.notes import Notes

CHECKPOINT_FORMAT = 1
_START_AGAIN = "Run without --resume to start again"


def _parts(simulation: Simulation) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each part's name and the dictionary of its evolving arrays."""
    environment = simulation.environment
    yield "grid", simulation.grid.state
    yield "water", environment.water.state
    yield "sediment", environment.sediment.state
    yield "recorder", simulation.recorder.state
    if simulation.watcher is not None:
        yield "watcher", simulation.watcher.state
    if environment.light is not None:
        yield "light", environment.light.state
    for community in simulation.communities:
        yield f"community.{community.name}", community.state
    for name, recovery in simulation.recoveries.items():
        yield f"recovery.{name}", recovery.state
    for producer, tally in zip(simulation.producers, simulation.tallies, strict=True):
        yield f"producer.{producer.name}", producer.state
        yield f"tally.{producer.name}", tally.state
        for name in ("water", "sediment", "outside"):
            account = getattr(producer, name)
            arrays = {array: getattr(account, array) for array in ("demand", "share", "amount", "settled")}
            yield f"account.{producer.name}.{name}", arrays


def state_bytes(simulation: Simulation) -> int:
    """The size of all that evolves."""
    return sum(array.nbytes for _, state in _parts(simulation) for array in state.values())


def fingerprint(scenario: Scenario, notes: Notes) -> dict[str, Any]:
    """What must not change between a checkpoint and its continuation."""

    def plain(value: Any) -> object:
        return value.tolist() if isinstance(value, np.ndarray) else str(value)

    text = json.dumps(scenario.raw, sort_keys=True, default=plain)
    return {
        "scenario": hashlib.sha256(text.encode()).hexdigest(),
        "inputs": sorted([path.name, checksum] for path, checksum in notes.inputs.items()),
    }


def save_checkpoint(simulation: Simulation, path: Path) -> None:
    """Replace the checkpoint at `path`, whole or not at all."""
    header = {
        "format": CHECKPOINT_FORMAT,
        "steps_done": simulation.steps_done,
        "variables": simulation.recorder.selected,
        **fingerprint(simulation.scenario, simulation.notes),
    }
    arrays = {f"{part}:{name}": array for part, state in _parts(simulation) for name, array in state.items()}
    draft = path.with_suffix(".draft")
    with draft.open("wb") as file:
        np.savez(file, header=json.dumps(header), **arrays)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def load_checkpoint(simulation: Simulation, path: Path) -> None:
    """Put a newly built simulation into the saved state, unless its scenario or inputs have changed."""
    try:
        with np.load(path) as saved:
            header = json.loads(str(saved["header"]))
            refuse_changes(header, fingerprint(simulation.scenario, simulation.notes), path)
            parts = dict(_parts(simulation))
            for key in saved.files:
                if key != "header":
                    part, name = key.split(":", 1)
                    _restore(parts[part], name, saved[key])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError("the checkpoint is damaged", _START_AGAIN, file=path) from None
    simulation.steps_done = header["steps_done"]
    simulation.recorder.selected = header["variables"]  # a later version may have more than the records hold
    simulation.recorder.move_to(simulation.clock.instant(simulation.steps_done))
    if simulation.environment.light is not None:
        simulation.environment.light.invalidate()


def _restore(state: dict[str, Any], name: str, array: Any) -> None:
    if name in state and np.shape(state[name]) == array.shape and array.ndim:
        state[name][...] = array  # others may hold on to this array
    else:
        state[name] = array


def refuse_changes(saved: dict[str, Any], now: dict[str, Any], path: Path) -> None:
    """Stop unless the header of the checkpoint at `path` has the fingerprint `now`."""
    if saved["format"] > CHECKPOINT_FORMAT:
        raise InputError("a newer version of Photic wrote this checkpoint", "Upgrade Photic", file=path)
    if saved["scenario"] != now["scenario"]:
        cause = "the scenario has changed since this checkpoint was written"
    elif changed := [name for name, checksum in now["inputs"] if [name, checksum] not in saved["inputs"]]:
        cause = f"the input {changed[0]} has changed since this checkpoint was written"
    elif saved["inputs"] != now["inputs"]:
        cause = "an input has gone since this checkpoint was written"
    else:
        return
    raise InputError(cause, "Undo the change, or run without --resume to start again", file=path)
