"""TOML that people edit by hand: scenes, lessons and rules. Errors name the file and the key."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar

import tomli_w
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from vrbci import limits
from vrbci.errors import UserError, listing
from vrbci.formats.text import read_small_text
from vrbci.paths import replacing

Form = TypeVar("Form", bound=BaseModel)

_STRINGS_AND_COMMENTS = re.compile(r'"""[\s\S]*?"""|"[^"\n]*"|\'[^\'\n]*\'|#.*')
_KEY_OR_HEADING = re.compile(r"^[^=\n]*(?:=|\]\s*$)", re.MULTILINE)


def _lower(value: object) -> object:
    if isinstance(value, str):
        return value.strip().lower()
    return value


AnyCase = BeforeValidator(_lower)
Word = Annotated[str, AnyCase]


class Section(BaseModel):
    """A table whose keys may be in any letter case, and must all be known."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, populate_by_name=True, str_max_length=4000, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: object) -> object:
        if not isinstance(table, dict):
            return table
        known = [field.alias or name for name, field in cls.model_fields.items()]
        lowered = {key.lower(): value for key, value in table.items()}
        if len(lowered) < len(table):
            raise ValueError("a key is given twice, in different letter case")
        unknown = [key for key in lowered if key not in known and key not in cls.model_fields]
        if unknown:
            raise ValueError(f"there is no key '{unknown[0]}'; expected one of {listing(known, 30)}")
        return lowered


def read_toml(path: Path, what: str, newest: int) -> dict[str, Any]:
    """Read a TOML file, and refuse a `format` past `newest`. `what` names its kind in messages."""
    text = read_small_text(path, what)
    if _nesting_depth(text) > limits.TOML_NESTING:
        raise UserError(f"{path} nests deeper than the limit of {limits.TOML_NESTING} levels. Flatten it.")
    try:
        table = tomllib.loads(text.replace("\xa0", " "))
    except ValueError as error:
        raise UserError(f"{path} is not valid TOML: {_explain_syntax_error(error, text)}") from error
    version = next((value for key, value in table.items() if key.lower() == "format"), newest)
    if isinstance(version, int) and version > newest:
        raise UserError(f"{path} is in {what} format {version}, from a newer vrbci. Upgrade vrbci.")
    return table


def checked(form: type[Form], table: dict[str, Any], path: Path | str) -> Form:
    """Validate a table as a form. Its first fault becomes one line that names the file and the key."""
    try:
        return form.model_validate(table)
    except ValidationError as error:
        raise UserError(f"{path}: {_explain_first_fault(error)}.") from error


def write_toml(path: Path, table: dict[str, Any], heading: str = "") -> None:
    """Write a TOML file, whole or not at all, with the heading's lines as comments at its top."""
    comments = "".join(f"# {line}\n" for line in heading.splitlines())
    if comments:
        comments += "\n"
    with replacing(path) as scratch:
        scratch.write_text(comments + tomli_w.dumps(table), encoding="utf-8")


def _nesting_depth(text: str) -> int:
    """Measure how deep brackets and dotted keys go, before the parser recurses into them."""
    bare = _STRINGS_AND_COMMENTS.sub("", text)
    depth = 0
    deepest = 0
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth += 1 if bracket in "[{" else -1
        deepest = max(deepest, depth)
    for key in _KEY_OR_HEADING.findall(bare):
        if "," not in key:  # with commas it is a row of an array, and its points are decimal
            deepest = max(deepest, key.count("."))
    return deepest


def _explain_syntax_error(error: ValueError, text: str) -> str:
    """Quote the parser's complaint and the faulty line, and add the likeliest remedy."""
    place = re.search(r"line (\d+)", str(error))
    line = ""
    if place:
        line = text.splitlines()[int(place[1]) - 1].strip()[:60]
    if re.search("[“”„]", line):
        remedy = "Use straight quotes."
    elif re.search(r"=\s*-?\d+,\d", line):
        remedy = "Write decimals with a point."
    else:
        remedy = "Mend that line."
    if line:
        return f"{error}: {line}. {remedy}"
    return f"{error}. {remedy}"


def _explain_first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    if fault["type"] == "missing":
        problem = "it is missing; add it"
    else:
        problem = fault["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    if isinstance(fault["input"], str | int | float):
        problem += f", but found {fault['input']!r}"[:70]
    key = _key_path(fault["loc"])
    if key:
        return f"{key}: {problem}"
    return problem


def _key_path(location: tuple[int | str, ...]) -> str:
    """Write a place in a table as `steps[2].text`, counting from 1."""
    path = ""
    for part in location:
        if isinstance(part, int):
            path += f"[{part + 1}]"
        else:
            path += f".{part}"
    return path.lstrip(".")
