"""A lesson file: a few steps, each with text, a bench, and perhaps a question. It is data, and runs no code."""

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
ViewName = Literal["dipoles", "resolution", "quiz", "own", "test", "cluster", "merge", "adapt", "fuzzify", "rules"]


class Step(Section):
    text: str = Field(max_length=500)
    task: str = Field("", max_length=240, alias="try")
    question: str = Field("", max_length=240)
    answer: Word = ""
    view: Annotated[ViewName, AnyCase] = "dipoles"
    look_from: Annotated[Literal["", "oblique", "back", "left", "right", "top", "front"], AnyCase] = ""
    changes: dict[Word, Any] = Field({}, alias="set")  # to the bench of the step before

    @field_validator("answer")
    @classmethod
    def _known(cls, answer: str) -> str:
        if answer and answer not in (*ANSWERS, LIVE_ANSWER):
            raise ValueError(f"expected one of {listing([*ANSWERS, LIVE_ANSWER], 30)}")
        return answer


class Lesson(Section):
    format: int = FORMAT
    title: str = Field(max_length=60)
    order: int = 100  # in the list of lessons
    step: list[Step] = Field(min_length=1, max_length=30)

    def benches(self, path: Path | str = "") -> list[DipoleSimulation]:
        table: dict[str, Any] = {}
        return [
            checked(DipoleSimulation, table := table | step.changes, f"{path}: step[{i}].set")
            for i, step in enumerate(self.step, 1)
        ]


def lesson_files() -> dict[str, Path]:
    found = {path.stem: path for path in sorted(bundled("lessons").glob("*.toml"))}
    return found | {
        path.stem: path for path in sorted((data_folder() / "lessons").glob("*.toml")) if path.stem not in found
    }


def lesson_path(name_or_path: str | Path) -> Path:
    path, known = Path(name_or_path), {name.lower(): file for name, file in lesson_files().items()}
    if path.is_file() or path.suffix:
        return path
    if path.name.lower() not in known:
        raise UserError(f"There is no lesson '{name_or_path}'. Give a .toml file, or one of {listing(known, 30)}.")
    return known[path.name.lower()]


def load_lesson(name_or_path: str | Path) -> Lesson:
    path = lesson_path(name_or_path)
    lesson = checked(Lesson, read_toml(path, "lesson", FORMAT), path)
    lesson.benches(path)
    return lesson


def all_lessons() -> dict[str, Lesson]:
    """In teaching order. A teacher's broken file says what is wrong when it is opened by name."""
    lessons = {}
    for name, path in lesson_files().items():
        try:
            lessons[name] = load_lesson(path)
        except UserError:
            continue
    return dict(sorted(lessons.items(), key=lambda item: item[1].order))
