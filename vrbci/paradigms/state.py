"""What a paradigm shows. Metres, with z up; headings are degrees clockwise from +y."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

EYE_HEIGHT = 1.65


class Pose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    z: float = EYE_HEIGHT
    heading: float = 0.0
    pitch: float = 0.0

    def bearing_to(self, x: float, y: float) -> float:
        """Degrees to turn right, from −180 to 180."""
        return float((np.degrees(np.arctan2(x - self.x, y - self.y)) - self.heading + 180) % 360 - 180)

    def distance_to(self, x: float, y: float) -> float:
        return float(np.hypot(x - self.x, y - self.y))

    def ahead(self, distance: float, turn: float = 0.0) -> tuple[float, float]:
        angle = np.radians(self.heading + turn)
        return float(self.x + distance * np.sin(angle)), float(self.y + distance * np.cos(angle))


class Prop(NamedTuple):
    """A thing in a world, by the name of its shape."""

    shape: str
    x: float
    y: float
    z: float = 0.0
    size: Any = 1.0  # one factor, or one for each axis
    heading: float = 0.0
    color: str = "#ffffff"
    solid: float = 0.0  # the radius that cannot be walked into
    roll: float = 0.0
    carried: bool = False  # it moves with the viewer, and x and y count from there


@dataclass(frozen=True, eq=False)
class FeedbackState:
    block: str
    z: float = np.nan  # NaN where nothing may be shown
    threshold: float = 0.0
    rewarded: bool = False
    level: float = 0.0  # 0 to 1, and slow: it drives brightness
    inhibited: str = ""
    delay: float = 0.0
    name: str = ""
    memberships: np.ndarray | None = None
    history: tuple[float, ...] = ()


@dataclass(frozen=True)
class Stimulus:
    """One frame of flashing or flicker."""

    lit: frozenset[str] = frozenset()
    flicker: tuple[float, ...] = ()  # each checkerboard's contrast, 0 to 1
    patch: bool = False  # for a photodiode


@dataclass(frozen=True, eq=False)
class SceneState:
    phase: str = "ready"  # ready, calibrate, train, play or done
    headline: str = ""
    detail: str = ""
    cue: str | None = None
    prompt: str = ""
    progress: float | None = None
    tally: str = ""
    pose: Pose = field(default_factory=Pose)
    moving: bool = False
    props: tuple[Prop, ...] = ()
    goals: tuple[tuple[float, float], ...] = ()  # those left, for the map
    evidence: tuple[tuple[str, float, bool], ...] = ()  # class, share, whether it is in control
    held: str = ""
    paused: bool = False
    features: tuple[Any, ...] = ()  # the decoder's named features
    feedback: FeedbackState | None = None
    stimulus: Stimulus = Stimulus()
    wanted: str = ""  # the symbol or thing to attend to
    typed: str = ""
    switched_on: frozenset[str] = frozenset()
    tilt: float = 0.0  # degrees to the right
    blinded: bool = False
