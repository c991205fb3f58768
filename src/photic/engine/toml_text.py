"""A scenario's text: decoding it as editors save it, and finding a key's line for a message."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from photic.errors import InputError

LARGEST_SCENARIO = 64 * 2**20  # bytes


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_SCENARIO + 1)
    except OSError as error:
        raise InputError(
            f"the scenario cannot be read ({error.strerror})",
            "Give the path of a .toml file; `photic new sugar-kelp` writes one to start from",
            file=path,
        ) from None
    if len(content) > LARGEST_SCENARIO:
        raise InputError(
            f"this is larger than a scenario may be ({LARGEST_SCENARIO // 2**20} MB)",
            "Keep data in files of their own, and name them under [forcing]",
            file=path,
        )
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(
            "the text is not UTF-8",
            "Save the scenario with the UTF-8 encoding",
            file=path,
            line=content.count(b"\n", 0, error.start) + 1,
        ) from None
    return re.sub(r"\r+\n?", "\n", text)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file."""
    text = _read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("brackets are nested too deeply", "Remove the extra ones", file=path) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, position = str(error).partition(" (at ")
        line = int(found[1]) if (found := re.search(r"line (\d+)", position)) else text.count("\n") + 1
        raise InputError(
            f"this is not valid TOML ({cause})", _toml_cure(text.split("\n")[line - 1]), file=path, line=line
        ) from None


def _toml_cure(line: str) -> str:
    if re.search("[“”‘’]", line):
        return 'Replace the curly quotes with straight ones (")'
    if re.search("[\xa0\u202f\u200b]", line):
        return "Type the spaces of this line again: one is a non-breaking space, as text pasted from a page has"
    if "\\" in line:
        return "Write a Windows path with forward slashes, or in single quotes"
    return 'Give each key once, as key = value, with text and units in quotes: depth = "5 m"'


def line_of_key(path: Path, key: str) -> int | None:
    """The line that holds the most of a dotted key, or None if no line holds any of it."""
    try:
        lines = _read_text(path).split("\n")
    except InputError:
        return None
    wanted, table = key.split("."), []
    best, best_length = None, 0
    for number, line in enumerate(lines, 1):
        if header := re.match(r"\s*\[+([\w\-.\"' ]+)\]", line):
            parts = table = _key_parts(header[1])
        elif assignment := re.match(r"\s*([\w\-.\"' ]+)=", line):
            parts = table + _key_parts(assignment[1])
        else:
            continue
        if parts == wanted[: len(parts)] and len(parts) > best_length:
            best, best_length = number, len(parts)
    return best


def _key_parts(text: str) -> list[str]:
    return [part.strip(" \"'") for part in text.split(".")]
