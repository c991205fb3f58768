"""The base of every table in a scenario: unknown keys are refused and errors name their key."""

from collections.abc import Mapping
from typing import Any, Self, cast

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from photic.errors import InputError, suggestion, under_key

_CURES = {
    "int": "Give a whole number",
    "float": "Give a number",
    "bool": "Give true or false",
    "string": "Give text in quotes",
    "list": "Give a list in square brackets",
    "tuple": "Give a list in square brackets",
    "dict": "Give a table of keys and values",
    "model": "Give a table of keys and values",
}


class Table(BaseModel):
    """A validated, immutable table. A validator raises InputError, with a key relative to the table."""

    model_config = ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise InputError("unknown key", suggestion(str(key), known), key=str(key))
        return given

    @classmethod
    def read(cls, given: object, key: str = "") -> Self:
        """Validate what the scenario holds at `key`, raising the first problem as an InputError."""
        with under_key(key):
            try:
                return cls.model_validate(given)
            except ValidationError as problems:
                # Of a union's alternatives, the one that got as far as our own check says most.
                found = problems.errors()
                worded = [problem for problem in found if problem["type"] == "value_error"]
                raise _reword((worded or found)[0], given) from None

    def written(self) -> dict[str, Any]:
        """The table as a scenario holds it, with every default filled in."""
        return self.model_dump(exclude_none=True, by_alias=True)


def _reword(problem: ErrorDetails, given: object) -> InputError:
    key = _key(problem, given)
    raised = problem.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        raised.key = f"{key}.{raised.key}".strip(".")
        return raised
    if problem["type"] == "missing":
        return InputError("this key is required but missing", "Add it", key=key)
    wanted = problem["msg"].replace("Input should be", "Give").replace("Value error, ", "")
    wanted = wanted.replace("Give greater", "Give a value greater").replace("Give less", "Give a value less")
    cure = _CURES.get(problem["type"].split("_")[0], wanted)
    return InputError(f"{str(problem['input'])[:60]!r} is not valid here", cure, key=key)


def _key(problem: ErrorDetails, given: Any) -> str:
    """The dotted key of a problem, without the names that pydantic gives to a union's alternatives."""
    parts = []
    for part in problem["loc"]:
        if (isinstance(given, Mapping) and part in given) or (isinstance(given, list) and isinstance(part, int)):
            parts.append(str(part))
            given = cast(Any, given)[part]
    if problem["type"] == "missing":
        parts.append(str(problem["loc"][-1]))
    return ".".join(parts)
