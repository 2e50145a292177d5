"""The controller that walks a trail, and leaves only the forks to the person."""

from enum import Enum, auto

import numpy as np

from vrbci.decoders.online.rules import Decision
from vrbci.paradigms.navigation.assist.choosers import Chooser
from vrbci.paradigms.navigation.controller import Motion
from vrbci.paradigms.scene_tables import MotionSettings
from vrbci.worlds.props import Point
from vrbci.worlds.trail import Fork, Trail, Way

_UNDO_METRES = 10.0  # a turn can be undone for this far
_LOOK_AHEAD_METRES = 9.0
_TURN_SECONDS = 0.6  # the gaze eases toward its target, so that no turn starts or ends with a jerk
_FACING_DEGREES = 0.3
_LINGER_SECONDS = 3.0  # at a sight


class Stage(Enum):
    """What the walker is doing."""

    WAITING = auto()  # at a fork, until it is asked
    CHOOSING = auto()
    SETTING_OUT = auto()  # the turn can still be undone
    GOING_BACK = auto()
    APPROACHING = auto()
    LOOKING = auto()
    WALKING_ON = auto()
    FINISHED = auto()


class Planner:
    """A `Controller` that asks at each fork, walks the chosen way to its sight, and goes on to the next fork.

    Parameters
    ----------
    trail : Trail
        The map.
    chooser : Chooser
        Turns decisions into a way.
    motion : MotionSettings
        How fast to walk and turn.
    seconds : float
        The time limit of a choice.

    Attributes
    ----------
    stage : Stage
    side : int or None
        The way that has been taken at this fork.
    was_sure, was_undone : bool
        Whether that was chosen within the time limit, and whether it replaced the other way.
    """

    def __init__(self, trail: Trail, chooser: Chooser, motion: MotionSettings, seconds: float) -> None:
        self._trail = trail
        self._chooser = chooser
        self._motion = motion
        self._limit_seconds = seconds
        self._pose = trail.start
        self._number = 0
        self._metres = 0.0
        self.side: int | None = None
        self.was_sure = False
        self.was_undone = False
        self._enter(Stage.WAITING)

    @property
    def fork(self) -> Fork:
        """The fork that the walker is at, or has last left."""
        return self._trail.forks[self._number]

    @property
    def way(self) -> Way:
        """The way that the walker is on."""
        assert self.side is not None
        return self.fork.ways[self.side]

    @property
    def time_left(self) -> float:
        """The share that is left of the time to choose, or of the stretch in which to undo."""
        if self.stage is Stage.CHOOSING:
            return max(0.0, 1 - self._seconds / self._limit_seconds)
        return max(0.0, 1 - self._metres / _UNDO_METRES)

    def wait(self) -> None:
        """Drop whatever has been heard or chosen at this fork, as when a pause has broken into the choice."""
        self.side = None
        self._metres = 0.0
        self._enter(Stage.WAITING)

    def ask(self) -> None:
        """Begin the choice at this fork. If none is made in time, the walker waits again."""
        self.was_undone = False
        self._chooser.ask()
        self._enter(Stage.CHOOSING)

    def hear(self, decision: Decision) -> None:
        """Take a decision, which counts only at a fork and just after it."""
        if self.stage not in (Stage.CHOOSING, Stage.SETTING_OUT):
            return
        side = self._chooser.hear(decision)
        if side is None:
            return
        if self.stage is Stage.CHOOSING:
            self._set_out(side, is_sure=True)
        else:
            self._enter(Stage.GOING_BACK)

    def step(self, seconds: float) -> Motion:
        """Walk and turn for this long. The speed is fixed, with no head bob: acceleration makes people ill."""
        self._seconds += seconds
        if self.stage is Stage.CHOOSING and self._seconds >= self._limit_seconds:
            self._run_out_of_time()
        if self.stage in (Stage.WAITING, Stage.CHOOSING, Stage.FINISHED):
            return self._as_motion(moving=False)
        if self.stage is not Stage.LOOKING:
            self._walk(seconds)
        degrees_left = self._turn_toward(self._gaze_target(), seconds)
        self._pass_milestones(is_facing=degrees_left < _FACING_DEGREES)
        return self._as_motion(moving=self.stage is not Stage.LOOKING)

    def _enter(self, stage: Stage) -> None:
        self.stage = stage
        self._seconds = 0.0

    def _set_out(self, side: int, is_sure: bool) -> None:
        self.side = side
        self.was_sure = is_sure
        self._chooser.reconsider(side)
        self._enter(Stage.SETTING_OUT)

    def _run_out_of_time(self) -> None:
        side = self._chooser.settle()
        if side is None:
            self._enter(Stage.WAITING)
        else:
            self._set_out(side, is_sure=False)

    def _walk(self, seconds: float) -> None:
        metres = self._motion.speed * seconds
        if self.stage is Stage.GOING_BACK:
            metres = -metres
        self._metres = float(np.clip(self._metres + metres, 0, self.way.length))
        x, y = self.way.point_at(self._metres)
        self._pose = self._pose._replace(x=x, y=y)

    def _gaze_target(self) -> Point:
        if self.stage is Stage.GOING_BACK:
            return self.fork.signpost
        if self.stage in (Stage.APPROACHING, Stage.LOOKING) and self._metres >= _UNDO_METRES:
            return self.way.site
        if self._metres + _LOOK_AHEAD_METRES < self.way.length:
            return self.way.point_at(self._metres + _LOOK_AHEAD_METRES)
        if self._is_last_fork:
            return self._trail.finish
        return self._trail.forks[self._number + 1].signpost

    def _turn_toward(self, target: Point, seconds: float) -> float:
        """Turn a little toward a point, and give the degrees that are left."""
        bearing = self._pose.bearing_to(*target)
        most = self._motion.turn_speed * seconds
        turn = float(np.clip(bearing * min(1.0, seconds / _TURN_SECONDS), -most, most))
        self._pose = self._pose._replace(heading=self._pose.heading + turn)
        return abs(bearing - turn)

    @property
    def _is_last_fork(self) -> bool:
        return self._number == len(self._trail.forks) - 1

    def _pass_milestones(self, is_facing: bool) -> None:
        match self.stage:
            case Stage.SETTING_OUT if self._metres >= _UNDO_METRES:
                self._enter(Stage.APPROACHING)
            case Stage.GOING_BACK if self._metres == 0:
                assert self.side is not None
                self.side = 1 - self.side
                self.was_undone = True
                self._enter(Stage.APPROACHING)
            case Stage.APPROACHING if self._metres >= self.way.viewpoint:
                self._enter(Stage.LOOKING)
            case Stage.LOOKING if self._seconds >= _LINGER_SECONDS:
                self._enter(Stage.WALKING_ON)
            case Stage.WALKING_ON if self._metres == self.way.length and is_facing:
                self._reach_next_fork()

    def _reach_next_fork(self) -> None:
        if self._is_last_fork:
            self._enter(Stage.FINISHED)
            return
        self._number += 1
        self._metres = 0.0
        self.side = None
        self._enter(Stage.WAITING)

    def _as_motion(self, moving: bool) -> Motion:
        pose = self._pose
        if self._motion.turn == "snap" and moving:
            snap = self._motion.snap_degrees
            pose = pose._replace(heading=snap * round(pose.heading / snap))
        return Motion(pose, moving)
