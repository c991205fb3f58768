"""A saved plan: a zip of scenario.toml and its files, which `photic run` repeats and the planner opens again."""

import io
import re
import shutil
import zipfile
from collections.abc import Callable, Collection, Mapping
from itertools import count
from pathlib import Path, PurePosixPath

import tomli_w

import photic
from photic import InputError
from photic.app.opening import Files, open_scenario, text_of
from photic.app.plan import LETTERS, MEASURED_FILE, Plan, Store
from photic.app.uploads import DAMAGE, new_path
from photic.app.wording import explained

SCENARIO = "scenario.toml"
_KEPT = {letter: f"plan-{letter}.toml" for letter in LETTERS}
_HEADER = """# Saved by the planner of Photic {version}. To repeat it, unpack this folder and run
#   photic run {name} -o results
# The planner opens the zip as it is.

"""


def saved(plan: Plan, kept: Mapping[str, Plan], store: Store) -> bytes:
    """The zip of a plan without problems, and of those that it is compared with."""
    names: dict[Path, str] = {}

    def locate(path: Path) -> str:
        taken = {each.casefold() for each in (SCENARIO, *_KEPT.values(), *names.values())}
        stem, dot, ending = path.name.partition(".")
        numbered = (f"{stem}{f'-{number}' * (number > 1)}{dot}{ending}" for number in count(1))
        return names.setdefault(path, next(each for each in numbered if each.casefold() not in taken))

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, each in ({SCENARIO: plan} | {_KEPT[letter]: each for letter, each in sorted(kept.items())}).items():
            header = _HEADER.format(version=photic.__version__, name=name)
            archive.writestr(name, header + tomli_w.dumps(each.scenario(locate, store)))
        for path, name in names.items():
            archive.write(path, name)
    return packed.getvalue()


def goes_with(name: str, scenarios: Collection[str]) -> bool:
    """Whether an upload is part of an unpacked plan, whose scenario.toml came with it."""
    is_measured = name.startswith(Path(MEASURED_FILE).stem) and name in scenarios and len(scenarios) > 1
    return is_measured or (SCENARIO in scenarios and name in _KEPT.values())


def holds_plan(path: Path) -> bool:
    """Whether an upload is a scenario, or a zip with one, and not data."""
    if path.suffix.lower() == ".toml":
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(_scenarios(archive))
    except DAMAGE:
        return False


def opened(path: Path, folder: Path, uploaded: dict[str, Path]) -> tuple[Plan, dict[str, Plan], list[str]]:
    """The plan in an upload, those kept with it, and remarks.

    Its files come from the zip, into `folder`, or are among `uploaded`.
    """
    if path.suffix.lower() == ".toml":
        return _with_kept(path, uploaded if path.name == SCENARIO else (), lambda name: _among(name, uploaded))
    with zipfile.ZipFile(path) as archive:
        scenario, *others = map(PurePosixPath, _scenarios(archive))
        if others and scenario.name != SCENARIO:
            raise InputError("This zip holds several scenarios", f"Name the one to open {SCENARIO}")
        members, unpacked = set(archive.namelist()), dict[str, Path]()

        def find(name: str) -> Path:
            member = (scenario.parent / name.replace("\\", "/")).as_posix()
            if member not in members:
                return _among(name, uploaded)
            if member not in unpacked:
                unpacked[member] = new_path(folder, member)  # never the member's own path
                with archive.open(member) as source, unpacked[member].open("wb") as copy:
                    shutil.copyfileobj(source, copy)
            return unpacked[member]

        return _with_kept(find(scenario.name), [each.name for each in others if each.parent == scenario.parent], find)


def _with_kept(
    path: Path, beside: Collection[str], find: Callable[[str], Path]
) -> tuple[Plan, dict[str, Plan], list[str]]:
    files, kept = Files(find), {}
    plan, remarks = open_scenario(text_of(path), files)
    for letter in (each for each in LETTERS if _KEPT[each] in beside):
        try:
            other = open_scenario(text_of(find(_KEPT[letter])), files)[0]
            if other.question is not plan.question or other.problems():
                raise InputError("It is not a whole plan for the same question")
            kept[letter] = other
        except InputError as error:
            remarks.append(f"Plan {letter} is left out. {explained(error)}")
    return plan, kept, remarks


def _scenarios(archive: zipfile.ZipFile) -> list[str]:
    names = [name for name in archive.namelist() if name.lower().endswith(".toml") and "__MACOSX" not in name]
    return sorted(names, key=lambda name: (PurePosixPath(name).name != SCENARIO, name.count("/")))


def _among(name: str, uploaded: dict[str, Path]) -> Path:
    """Only a file's own name counts, so that no path in a scenario leads anywhere."""
    own = re.split(r"[/\\]", name)[-1]
    if "://" in name or own not in uploaded:
        raise InputError(
            f"The scenario reads “{name[-80:]}”, which did not come with it",
            "The planner reads only what you add. Add the scenario and its files together, or as one zip",
        )
    return uploaded[own]
