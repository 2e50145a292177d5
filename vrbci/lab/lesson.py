"""A lesson file: steps with text, a dipole simulation and perhaps a question. It is data, and runs no code."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from vrbci.errors import UserError, listing
from vrbci.formats.toml_text import AnyCase, Section, Word, checked, read_toml
from vrbci.lab.answers import ANSWERS
from vrbci.lab.bench import DipoleSimulation
from vrbci.paths import bundled, data_folder

FORMAT = 1
FURIA_VIEWS = ("test", "cluster", "merge", "adapt", "fuzzify", "rules")
LIVE_ANSWER = "live-peak"
CUTS = ("sagittal", "coronal", "axial")  # by their MNI axes
BenchView = Literal["dipoles", "resolution", "quiz", "own", "heads", "finding", "hearing", "decoder"]
ViewName = Literal[BenchView, "test", "cluster", "merge", "adapt", "fuzzify", "rules"]


class Step(Section):
    """One page of a lesson."""

    text: str = Field(max_length=500)
    task: str = Field("", max_length=240, alias="try")
    question: str = Field("", max_length=240)
    answer: Word = ""
    view: Annotated[ViewName, AnyCase] = "dipoles"
    look_from: Annotated[Literal["", "both", "oblique", "back", "left", "right", "top", "front"], AnyCase] = ""
    cut: Annotated[Literal["", "sagittal", "coronal", "axial"], AnyCase] = ""  # through the dipole
    changes: dict[Word, Any] = Field({}, alias="set")  # to the simulation of the step before

    @field_validator("answer")
    @classmethod
    def _known(cls, answer: str) -> str:
        if answer and answer not in (*ANSWERS, LIVE_ANSWER):
            raise ValueError(f"expected one of {listing([*ANSWERS, LIVE_ANSWER], 30)}")
        return answer


class Lesson(Section):
    """The content of a lesson file."""

    format: int = FORMAT
    title: str = Field(max_length=60)
    order: int = 100  # in the list of lessons
    step: list[Step] = Field(min_length=1, max_length=30)

    def benches(self, path: Path | str = "") -> list[DipoleSimulation]:
        """Give each step's simulation, which is the one before with the step's changes. `path` is for messages."""
        settings: dict[str, Any] = {}
        simulations = []
        for number, step in enumerate(self.step, 1):
            settings = settings | step.changes
            simulations.append(checked(DipoleSimulation, settings, f"{path}: step[{number}].set"))
        return simulations


def lesson_files() -> dict[str, Path]:
    """Find the bundled lessons and a teacher's own, by name. A bundled name cannot be taken over."""
    found: dict[str, Path] = {}
    for folder in (bundled("lessons"), data_folder() / "lessons"):
        for path in sorted(folder.glob("*.toml")):
            found.setdefault(path.stem, path)
    return found


def lesson_path(name_or_path: str | Path) -> Path:
    """Find a lesson's file, from its path or from its name in any case."""
    path = Path(name_or_path)
    known = {name.lower(): file for name, file in lesson_files().items()}
    if path.is_file() or path.suffix:
        return path
    if path.name.lower() not in known:
        raise UserError(f"There is no lesson '{name_or_path}'. Give a .toml file, or one of {listing(known, 30)}.")
    return known[path.name.lower()]


def load_lesson(name_or_path: str | Path) -> Lesson:
    """Read a lesson, and check every step's simulation."""
    path = lesson_path(name_or_path)
    lesson = checked(Lesson, read_toml(path, "lesson", FORMAT), path)
    lesson.benches(path)
    return lesson


def lesson_after(lesson: Lesson) -> Lesson:
    """Give the next lesson in teaching order. After the last, or one that is not listed, comes the first."""
    lessons = list(all_lessons().values())
    following = lessons.index(lesson) + 1 if lesson in lessons else 0
    return lessons[following % len(lessons)]


def all_lessons() -> dict[str, Lesson]:
    """Load the lessons in teaching order. A broken file is skipped, and says what is wrong when opened by name."""
    lessons = {}
    for name, path in lesson_files().items():
        try:
            lessons[name] = load_lesson(path)
        except UserError:
            continue
    return dict(sorted(lessons.items(), key=lambda item: item[1].order))
