"""The scene file: a world, a paradigm and its controls. It is data, and runs no code."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from vrbci.decoders.p300.flashes import SURE, SYMBOLS
from vrbci.errors import UserError, listing
from vrbci.formats.toml_text import AnyCase, Section, Word, checked, read_toml, write_toml
from vrbci.paradigms.neurofeedback.protocol import BlockSettings, FeedbackSettings
from vrbci.paradigms.registry import PARADIGMS
from vrbci.paradigms.spec import ParadigmSpec
from vrbci.paths import bundled, data_folder

FORMAT = 1
Colour = Annotated[str, Field(pattern=r"^#[0-9a-fA-F]{6}$")]
Metres = Annotated[float, Field(ge=-5000, le=5000)]
Action = Annotated[
    Literal["forward", "back", "stop", "turn_left", "turn_right", "steer_left", "steer_right", "toggle", "none"],
    AnyCase,
]
ParadigmName = Literal[
    "cued", "road", "look", "waypoints", "tour", "feedback", "speller", "select", "traffic", "balance"
]
PlaceName = Literal[
    "park", "street", "road", "gallery", "lookout", "meadow", "valley", "apartment", "canyon", "brain", "plain"
]
STEERED = ("cued", "road", "look", "waypoints", "tour")
FLASHING = ("speller", "select", "traffic", "balance")


EPILEPSY_WARNING = (
    "Flashing light can set off a seizure in people with photosensitive epilepsy. Do not go on if you or a close "
    "relative have had seizures, and stop if you feel unwell. Space stops the flashing at once."
)


class MeshSettings(Section):
    file: str
    at: tuple[Metres, Metres, Metres] = (0, 10, 0)
    scale: float = Field(1, gt=0, le=1000)
    heading: float = 0
    color: Colour = "#c9c2b4"
    up: Annotated[Literal["y", "z"], AnyCase] = "y"
    solid: bool = True


class WorldSettings(Section):
    place: Annotated[PlaceName, AnyCase] = "plain"
    seed: int = Field(1, ge=0)
    sky: Colour = "#4f8fdb"
    horizon: Colour = "#d5e6ef"
    fog: float = Field(420, ge=5, le=5000)  # metres at which a third of the view is left
    mesh: list[MeshSettings] = Field([], max_length=200)


class DecoderSettings(Section):
    method: Word = ""  # the paradigm's usual one
    untrained: bool = False  # no calibration, for scenes that flash
    trials: int = Field(10, ge=5, le=100)  # of each class, in calibration
    cue_seconds: float = Field(4, ge=2.5, le=20)
    rest_seconds: float = Field(2, ge=1, le=20)


class SwitchSettings(Section):
    imagine: Word = "feet"
    gate: bool = False  # the switch turns the other decoder's control on and off
    sensitivity: float = Field(0.5, ge=0, le=1)
    adapt: bool = False


class MotionSettings(Section):
    speed: float = Field(1.6, gt=0, le=40)
    turn: Annotated[Literal["snap", "smooth"], AnyCase] = "smooth"
    turn_speed: float = Field(16, gt=0, le=90)  # degrees a second
    snap_degrees: float = Field(30, ge=5, le=90)
    vignette: bool = True
    evidence_seconds: float = Field(0.35, gt=0, le=5)
    enter: float = Field(0.7, gt=0.5, lt=1)
    leave: float = Field(0.5, gt=0, lt=1)


class TaskSettings(Section):
    trials: int = Field(12, ge=1, le=500)
    seconds: float = Field(300, gt=0, le=36_000)  # the time limit of self-paced scenes
    points: list[tuple[Metres, Metres]] = Field([], max_length=200)
    sights: list[int] = Field([], max_length=200)  # a tour's stops, as numbers of points


class FlashSettings(Section):
    symbols: list[str] = Field(list(SYMBOLS), min_length=2, max_length=10)
    text: str = Field("", max_length=200)  # to copy; none means free spelling
    calibration_text: str = Field("THE_FOX", min_length=2, max_length=100)
    backspace: str = Field("9", max_length=1)  # the symbol that deletes, in free spelling
    on_ms: float = Field(100, ge=16, le=1000)
    off_ms: float = Field(75, ge=16, le=3000)
    repetitions: int = Field(15, ge=1, le=50)
    calibration_repetitions: int = Field(10, ge=2, le=50)
    sure: float = Field(SURE, gt=0.5, lt=1)
    frequencies: tuple[Annotated[float, Field(ge=4, le=45)], Annotated[float, Field(ge=4, le=45)]] = (13, 17)
    contrast: float = Field(0.8, ge=0.1, le=1)
    photodiode: bool = False
    display_delay_ms: float = Field(0, ge=0, le=300)

    @model_validator(mode="after")
    def _sound(self) -> Self:
        every = "".join(self.symbols)
        if (
            len({len(row) for row in self.symbols}) > 1
            or not 2 <= len(self.symbols[0]) <= 10
            or len(set(every)) < len(every)
        ):
            raise ValueError("symbols must be rows of equal length, 2 to 10 each, with no symbol twice")
        if abs(self.frequencies[0] - self.frequencies[1]) < 1.9:
            raise ValueError("frequencies must be at least 2 Hz apart")
        return self

    def spelled(self, text: str) -> str:
        """`text` in the matrix's own symbols."""
        every = "".join(self.symbols)
        spelled = "".join(c if c in every else "_" if c == " " else c.upper() for c in text)
        if unknown := sorted(set(spelled) - set(every)):
            raise UserError(f"The speller has no symbol {listing(unknown)}. Use only {every}, or change flash.symbols.")
        return spelled


class Scene(Section):
    format: int = FORMAT
    title: str = Field(max_length=80)
    goal: str = ""
    paradigm: Annotated[ParadigmName, AnyCase]
    world: WorldSettings = WorldSettings()
    controls: dict[Word, Action] = Field({}, max_length=6)
    decoder: DecoderSettings = DecoderSettings()
    switch: SwitchSettings = SwitchSettings()
    motion: MotionSettings = MotionSettings()
    task: TaskSettings = TaskSettings()
    flash: FlashSettings = FlashSettings()
    feedback: FeedbackSettings | None = None
    block: list[BlockSettings] = Field([], max_length=100)
    _path: Path = PrivateAttr(Path("scene.toml"))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.paradigm == "tour" and (set(self.controls) != {"on"} or not self.task.sights):
            raise ValueError('controls, task.sights: a tour needs on = "toggle", and at least one sight')
        if self.paradigm in STEERED[:-1] and len(self.controls) < 2:
            raise ValueError('controls: expected at least two classes, such as left = "turn_left"')
        if self.paradigm in ("look", "waypoints", "tour") and len(self.task.points) < 1 + (self.paradigm == "tour"):
            raise ValueError("task.points: expected a list of [x, y] in metres")
        if any(not 1 <= sight <= len(self.task.points) for sight in self.task.sights):
            raise ValueError(f"task.sights: expected numbers from 1 to {len(self.task.points)}")
        if self.motion.leave > self.motion.enter:
            raise ValueError("motion.leave: expected no more than motion.enter")
        if self.paradigm == "feedback" and (
            self.feedback is None or not self.block or self.block[0].kind != "baseline"
        ):
            raise ValueError(
                'feedback, block: expected a [feedback] table, and [[block]] tables that begin with kind = "baseline"'
            )
        if self.paradigm == "select" and self.world.place != "apartment":
            raise ValueError('world.place: the select paradigm expects "apartment"')
        if self.paradigm != "feedback" and self.world.place == "brain":
            raise ValueError('world.place: "brain" is for the feedback paradigm')
        return self

    @property
    def spec(self) -> ParadigmSpec:
        """What is registered about this scene's paradigm."""
        return PARADIGMS[self.paradigm]

    @property
    def name(self) -> str:
        return self._path.stem

    @property
    def path(self) -> Path:
        return self._path

    def beside(self, file: str) -> Path:
        """A file that the scene names, which may be relative to it."""
        return self._path.parent / Path(file).expanduser()


def scene_files() -> dict[str, Path]:
    """The bundled scenes, then those that a supervisor has saved."""
    found = {path.stem: path for path in sorted(bundled("scenes").glob("*.toml"))}
    return found | {
        path.stem: path for path in sorted((data_folder() / "scenes").glob("*.toml")) if path.stem not in found
    }


def scene_from(table: dict, path: Path) -> Scene:
    scene = checked(Scene, table, path)
    scene._path = path
    return scene


def load_scene(name_or_path: str | Path) -> Scene:
    path = Path(name_or_path)
    if not path.is_file() and not path.suffix:
        known = {name.lower(): file for name, file in scene_files().items()}
        if path.name.lower() not in known:
            raise UserError(
                f"There is no scene '{name_or_path}'. Give a .toml file, or one of {listing(scene_files(), 30)}."
            )
        path = known[path.name.lower()]
    return scene_from(read_toml(path, "scene", FORMAT), path)


def table_of(scene: Scene) -> dict:
    return {"format": FORMAT} | scene.model_dump(mode="json", exclude_defaults=True)


def save_scene(scene: Scene, path: Path) -> None:
    write_toml(path, table_of(scene))
