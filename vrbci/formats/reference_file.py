"""A reference group, and its `.vrref` file: a zip of plain NumPy arrays with a version.

Reading one runs no code. It holds sums over the group, and no name, path or single person's values.
"""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from vrbci.errors import UserError, listing
from vrbci.paths import replacing

SUFFIX = ".vrref"
VERSION = 1
FEWEST_PEOPLE = 10
BANDS = {"delta": (1.0, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0)}  # the tables' rows
RATIOS = (("theta", "beta"), ("theta", "alpha"), ("alpha", "beta"))
_FEWEST_FOR_VALUE = 8  # people, since one with a bad electrode gives no value there
_AGE_MARGIN = 1.15  # a factor, since a year is more to a child than to an adult
_LEAST_SPREAD = 1e-6
_LARGEST_BYTES = 32 * 2**20  # unpacked
_TABLE_PREFIX = "norms_"
# What zipfile, NumPy and pydantic raise on a file that is cut short or changed.
_DAMAGE = (
    ValueError,
    TypeError,
    KeyError,
    EOFError,
    MemoryError,
    OverflowError,
    RuntimeError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


class Expectation(NamedTuple):
    """Where one more person of a group would lie: Student's t with this centre and scale. NaN where unknown."""

    centre: np.ndarray
    scale: np.ndarray
    degrees: np.ndarray


class Norms(NamedTuple):
    """A group's statistics for one table of values. Each has the table's shape, (rows, columns)."""

    people: np.ndarray
    mean: np.ndarray
    squares: np.ndarray  # the sum of squared deviations from the mean
    mean_log_age: np.ndarray
    age_squares: np.ndarray  # the same sum for log age; 0 if age is not allowed for
    products: np.ndarray  # the sum of the two deviations' products

    def expect(self, age: float | None) -> Expectation:
        """Predict a new person's values, on a line through log age if the group and the person both have one."""
        people = np.where(self.people >= _FEWEST_FOR_VALUE, self.people, np.nan)
        centre = self.mean
        squares = self.squares
        degrees = people - 1
        leverage = 1 / people
        if age is not None:
            has_line = self.age_squares > _LEAST_SPREAD
            age_squares = np.where(has_line, self.age_squares, np.inf)
            slope = self.products / age_squares
            offset = np.log(age) - self.mean_log_age
            centre = centre + slope * offset
            squares = squares - slope * self.products
            degrees = degrees - has_line
            leverage = leverage + offset**2 / age_squares
        scale = np.sqrt(np.maximum(squares, 0) / degrees * (1 + leverage))
        return Expectation(centre, np.where(scale > _LEAST_SPREAD, scale, np.nan), degrees)


class GroupFacts(BaseModel):
    """Who is in a group, and how they were measured."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    people: int = Field(ge=FEWEST_PEOPLE)
    electrodes: tuple[str, ...] = Field(min_length=1)
    eyes: Literal["open", "closed"] | None
    ages: tuple[float, float] | None  # the youngest and the oldest that are known
    follows_age: bool
    head: Literal["spheres", "template"]
    clean: Literal["eyes", "none"]
    simulated: bool


@dataclass(frozen=True, eq=False)
class Reference:
    """A reference group: its file's name, its facts, and the norms of each table of resting values."""

    name: str
    facts: GroupFacts
    norms: dict[str, Norms]

    def describe(self) -> str:
        """Say who is in the group, such as "24 people aged 16 to 24, with eyes closed"."""
        facts = self.facts
        text = f"{facts.people} {'simulated people' if facts.simulated else 'people'}"
        if facts.ages is not None:
            text += f" aged {facts.ages[0]:g} to {facts.ages[1]:g}"
        if facts.eyes is not None:
            text += f", with eyes {facts.eyes}"
        return text

    def check_electrodes(self, labels: tuple[str, ...], source: str) -> None:
        """Refuse a cap that lacks some of the group's electrodes, since its average reference would differ."""
        missing = [label for label in self.facts.electrodes if label not in labels]
        if missing:
            raise UserError(
                f"{source} lacks the electrodes {listing(missing)} of the group {self.name}. "
                "Use the group's cap, or make a group of the electrodes that both have."
            )

    def check_age(self, age: float | None) -> None:
        """Refuse a person who is well outside the group's ages."""
        if age is None or self.facts.ages is None:
            return
        youngest, oldest = self.facts.ages
        if not youngest / _AGE_MARGIN <= age <= oldest * _AGE_MARGIN:
            raise UserError(
                f"The group {self.name} is aged {youngest:g} to {oldest:g}, and says nothing about age {age:g}. "
                "Use a group of that age, or none."
            )

    def expect(self, table: str, shape: tuple[int, ...], age: float | None) -> Expectation:
        """Predict a new person's values in one table, which has to have this shape."""
        if table not in self.norms or self.norms[table].mean.shape != shape:
            raise _damaged(self.name)
        return self.norms[table].expect(age)


def _damaged(name: object) -> UserError:
    return UserError(f"{name} is damaged, or is no reference group. Make it again with vrbci reference.")


def write_reference(reference: Reference, path: Path) -> None:
    """Save a group. The old file, if any, survives a failure."""
    arrays = {"vrref_version": np.array(VERSION), "facts": np.array(reference.facts.model_dump_json())}
    for table, norms in reference.norms.items():
        arrays[_TABLE_PREFIX + table] = np.array(norms, np.float32)
    with replacing(path) as scratch, open(scratch, "wb") as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]


def read_reference(path: Path) -> Reference:
    """Open a group, which takes its file's name. A missing, damaged or newer file is refused in one line."""
    if not path.is_file():
        raise UserError(f"There is no reference group {path}. Make one with vrbci reference.")
    try:
        arrays = _read_arrays(path)
        version = int(arrays["vrref_version"].item())
        if version > VERSION:
            raise UserError(f"{path} is a group of version {version}, from a newer vrbci. Update vrbci to open it.")
        if version < 1:
            raise ValueError("no such version")
        facts = GroupFacts.model_validate_json(arrays["facts"].item())
        tables = [name for name in arrays if name.startswith(_TABLE_PREFIX)]
        norms = {name.removeprefix(_TABLE_PREFIX): _norms(arrays[name]) for name in tables}
        return Reference(path.name, facts, norms)
    except UserError:
        raise
    except PermissionError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Copy it to a folder of your own.") from error
    except (OSError, *_DAMAGE) as error:
        raise _damaged(path) from error


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_BYTES:
            raise ValueError("too large")
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
    return arrays


def _norms(array: np.ndarray) -> Norms:
    if array.dtype.kind != "f" or array.ndim != 3 or not np.isfinite(array).all():
        raise ValueError("not a table of finite numbers")
    return Norms(*array.astype(float))
