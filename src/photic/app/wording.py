"""Photic's messages, for a reader who has no scenario to edit."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from photic import InputError
from photic.app import units
from photic.app.units import System, label

_OF_A_SCENARIO = re.compile(r"`|\w = |\[\w+(\.\w+)*\]|\bphotic \w+|\b(time|site|grid|forcing|sediment)\.[a-z_]+\b")
_OPTIONS = re.compile(r"\b(units|missing|timezone)(`| = )")
_REWORDED: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"max_gap bridges the longest gap, of (.*)": r"The longest gap in the values is \1",
    r"the levels are taken as heights above the surface from which.*": (
        "The levels are taken to be on the same datum as the height of the marsh in your plan. "
        "A gauge's file is often above MLLW, and a survey above NAVD88. If yours differ, give that height above the "
        "gauge's datum"
    ),
    r"the values are taken as readings at their stamps.*": "Is each value a reading at its time, or a mean?",
    r"the light is taken as that at the surface.*": "Where was the light measured?",
    r"the times do not state their time zone.*": "The file does not say which time zone its clock keeps",
    r", so it is read as the (nitrogen|phosphorus)\b": "",
    r",? which is longer than max_gap \(.*?\)": "",
    r"water_level has a record every .*, so it holds the tide already": "Your gauge's record gives the tide already",
    r"Correct it, or check date_order": "Correct the file and add it again",
    r"Remove the datums, or give mean levels": "Empty this box to use it",
    r"the preset \w+ was tested where limitation light averages .*?\.(?= [A-Z])": (
        "The crop gets less light than any that the model was tested on."
    ),
    r"the site's position, or raise max_distance.*": "the latitude and longitude in your plan",
    r"The members are those that the measurements of .*": "The answer has learned from your measurements.",
    r"(\d+) members(?=, drawn)": r"\1 runs of the model",
    r"\bthe preset does not know\b": "the model does not know",
    r"it goes on with the mean of its years": "it goes on with its earlier years",
    r"counts nothing for \w+(, \w+)*": "counts only the costs that you gave",
    r"\bthis forcing\b": "these conditions",
    r" \((diel|scale) = [^)]*\)|, of the length seedling_length|; interpolation is \w+": "",
    r"\bmost members give\b": "it expects",
    r"\bno member meets\b": "no run of it meets",
    r"^\w+ could also be .*": "More than one column could give this. Which do you want?",
    r"\bobservation\b": "measurement",
    r"\b(k?g|W|mg) m-[123]\b": lambda unit: label(unit[0]),
    r"\bthe preset \w+": "the model",
    r"\bthe run\b": "the plan",
    r"\ba run\b": "a plan",
    r"\bpar\b": "light",
    r"\bdegC\b": "°C",
    r"\bmmol m-3\b": "µmol/L",
}
_CHOICES = {"Go on with the mean of its earlier years": "Use the same season of its earlier years"}
_IN_PROSE = {"cm": units.SHORT_LENGTH, "m": units.LENGTH, "kg/m": units.LINE_WEIGHT, "g/m²": units.QUADRAT_WEIGHT}
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
_AMOUNT = re.compile(rf"(?<![\w.,-])((?:{_NUMBER}(?: to | and |-))?{_NUMBER}) ({'|'.join(_IN_PROSE)})(?![\w/-])")


def plain(message: str) -> str:
    """A message without its advice on keys. The first sentence, which gives the cause, always stays."""
    for pattern, wording in _REWORDED.items():
        message = re.sub(pattern, wording, message)
    first, *rest = re.split(r"(?<=[.?])\s+(?=[A-Z])", message.strip())
    text = " ".join([first.replace("`", ""), *(each for each in rest if not _OF_A_SCENARIO.search(each))])
    text = text if re.match(r"\S+\.\w+:", text) else text[:1].upper() + text[1:]  # a file's name stays as it is
    return text + ("" if text.endswith((".", "?")) else ".")


def with_own_units(text: str, system: System) -> str:
    """Photic's prose, with feet and pounds added to its lengths and weights for a user who chose those."""

    def with_both(amount: re.Match[str]) -> str:
        given_in = _IN_PROSE[amount[2]]

        def converted(number: re.Match[str]) -> str:
            return units.rounded(given_in.shown(float(number[0].replace(",", "")), given_in.metric, system))

        return f"{amount[0]} ({units.with_unit(re.sub(_NUMBER, converted, amount[1]), given_in.us)})"

    text = re.sub(r"\b(k?g) m-[12]\b", lambda unit: label(unit[0]), text)
    return _AMOUNT.sub(with_both, text) if system == "us" else text


def explained(error: InputError) -> str:
    """An error's place in its file, its cause, and a cure that the planner offers."""
    cause = plain(error.cause)
    if error.line and not str(error.file).endswith(".toml"):  # a line of a scenario is nothing that the user wrote
        cause = f"Line {error.line:,}{f' of {Path(error.file).name}' if error.file else ''}: {cause}"
    if _OPTIONS.search(error.cure):
        return f"{cause} Correct the file and add it again, or say how to read it under “Read it another way”."
    return cause if not error.cure or _OF_A_SCENARIO.search(error.cure) else f"{cause} {plain(error.cure)}"


def as_answer(choice: str) -> str:
    """The label of a choice, which may be a unit or the name of a time zone."""
    choice = _CHOICES.get(choice, choice)
    return (
        label(choice)
        if re.search(r"-\d$|^deg[CF]$", choice)
        else re.sub(r"(?<=/)\w+", lambda city: city[0].replace("_", " "), choice)
    )


def listed(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last
