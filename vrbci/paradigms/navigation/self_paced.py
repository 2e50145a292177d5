"""Scenes with no cues: the person decides when to act, and when not to."""

from collections.abc import Sequence

import numpy as np

from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision
from vrbci.paradigms.base import ParadigmContext, Script, Steps
from vrbci.paradigms.calibration import READING_SECONDS, prompt_for
from vrbci.paradigms.navigation.steering import Steering
from vrbci.paradigms.scene_file import Scene
from vrbci.worlds.props import Point, Pose, Prop

_GOLD = "#ffd45e"
_LAG_SECONDS = 1.0  # the autopilot lets go this early, as people learn to
_EARLIEST_RELEASE_DEGREES = 20


class Goals(Steering):
    """Reach each of the scene's points before time runs out. A subclass writes `pursue`."""

    noun = "waypoints"  # what the tally calls the goals

    def goals(self) -> list[Point]:
        """List the goals, in order."""
        return list(self.scene.task.points)

    def pursue(self, goal: Point) -> Steps[None]:
        """Yield until the goal is reached."""
        raise NotImplementedError

    def play(self) -> Script:
        """Pursue one goal after another, against the clock."""
        yield from self.announce(self.scene.title, self.scene.goal, READING_SECONDS)
        goals = self.goals()
        began = self.played
        for done, goal in enumerate(goals):
            self.show(goals=tuple(goals[done:]), progress=done / len(goals))
            reached = f"{done} of {len(goals)} {self.noun}"
            for _ in self.pursue(goal):
                seconds_left = int(self.scene.task.seconds - self.played + began)
                if seconds_left <= 0:
                    self.end(False, f"{reached}.")
                    return
                tally = f"{reached} · {seconds_left // 60}:{seconds_left % 60:02d} left"
                if tally != self.state.tally:
                    self.show(tally=tally)
                yield
            self.mark("goal/reached")
            self.score = (done + 1) / len(goals)
        seconds = self.played - began
        self.results["seconds"] = round(seconds, 1)
        self.show(goals=(), props=(), tally="")
        self.end(True, f"All {len(goals)} {self.noun} in {seconds:.0f} s.")

    def turn_toward(self, bearing: float, tolerance: float) -> bool:
        """Have the autopilot turn if the bearing, in degrees, is beyond the tolerance. Returns whether it turns."""
        action = "turn_right" if bearing > 0 else "turn_left"
        is_turning = self.intent.imagine == self.class_for(action) and self.state.moving
        if is_turning:
            tolerance = min(self.scene.motion.turn_speed * _LAG_SECONDS, _EARLIEST_RELEASE_DEGREES)
        if abs(bearing) <= tolerance:
            return False
        self.want(action)
        return True


class Waypoints(Goals):
    """Walk to each point."""

    _REACH_METRES = 3
    _TOLERANCE_DEGREES = 28

    def pursue(self, goal: Point) -> Steps[None]:
        """Put a beacon on the goal, and let the person walk until they are at it."""
        self.show(props=(Prop("beacon", *goal, color=_GOLD),))
        while self.state.pose.distance_to(*goal) > self._REACH_METRES:
            if not self.turn_toward(self.state.pose.bearing_to(*goal), self._TOLERANCE_DEGREES):
                self.want("forward")
            self.move(self.action())
            yield


class Look(Goals):
    """Turn to face each point, and stay on it."""

    noun = "landmarks"
    usual_method = "mu-levels"
    _TOLERANCE_DEGREES = 12
    _STAY_SECONDS = 2

    def pursue(self, goal: Point) -> Steps[None]:
        """Hang a gem over the goal, and let the person turn until they rest on it."""
        pose = self.state.pose
        x, y = pose.ahead(30, pose.bearing_to(*goal))
        self.show(props=(Prop("gem", x, y, pose.z + 7, size=1.3, color=_GOLD),))
        steady_seconds = 0.0
        while steady_seconds < self._STAY_SECONDS:
            bearing = self.state.pose.bearing_to(*goal)
            action = self.action()
            if not self.turn_toward(bearing, self._TOLERANCE_DEGREES):
                self.want("none")
            self.move(action)
            if abs(bearing) > self._TOLERANCE_DEGREES:
                steady_seconds = 0.0
            elif action == "none":
                steady_seconds += self.tick_seconds
            yield


class _Loop:
    """A closed path through some points."""

    def __init__(self, points: Sequence[Point]) -> None:
        self._corners = np.array([*points, points[0]])
        legs = np.linalg.norm(np.diff(self._corners, axis=0), axis=1)
        self._metres_to_corner = np.r_[0, np.cumsum(legs)]

    def point_at(self, metres: float) -> Point:
        """Find the point this far along, going round as often as it takes."""
        metres = metres % self._metres_to_corner[-1]
        x = np.interp(metres, self._metres_to_corner, self._corners[:, 0])
        y = np.interp(metres, self._metres_to_corner, self._corners[:, 1])
        return float(x), float(y)


class Tour(Goals):
    """The switch starts and stops a walk round a loop. A sight that is passed comes round again."""

    noun = "sights"
    usual_method = "switch"
    _ZONE_METRES = 4.5  # either side of a sight
    _STAY_SECONDS = 3
    _SWITCH_LAG_SECONDS = 1.2  # the prompt to stop comes this much before the zone
    _RECOVERY_SECONDS = 3.5  # the autopilot rests for this long after the switch fires
    _LOOK_AHEAD_METRES = 5

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        super().__init__(scene, context)
        self._loop = _Loop(scene.task.points)
        self._walking = False
        self._metres_walked = 0.0
        self._fired_at = -100.0  # long ago
        start = Pose(*scene.task.points[0])
        self.place.start = start._replace(heading=start.bearing_to(*scene.task.points[1]))
        self.show(pose=self.place.start)

    def calibrate(self) -> Steps[Model]:
        """Calibrate the switch, which is this scene's only decoder."""
        return self.calibrate_switch(self.method)

    def goals(self) -> list[Point]:
        """List the points that are sights."""
        return [self.scene.task.points[number - 1] for number in self.scene.task.sights]

    def decided(self, decision: Decision) -> None:
        """Start or stop walking when the switch fires."""
        playing = self.state.phase == "play" and not self.state.paused and bool(self.state.goals)
        if decision.fired and playing and self.trusted and self.control_on:
            self._walking = not self._walking
            self._fired_at = self.played
            self.mark("switch/fired")
            self.mark("command/forward" if self._walking else "command/stop")
        self.publish(decision, decision.probabilities)
        self.show(evidence=(("on", decision.charge, self._walking),), held=self.held_by() if playing else "")

    def pursue(self, goal: Point) -> Steps[None]:
        """Ring the sight, and go round until the person has stood still inside the ring."""
        halo = Prop("halo", *goal, size=self._ZONE_METRES, color=_GOLD)
        gem = Prop("gem", *goal, 3.4, size=0.5, color=_GOLD)
        self.show(props=(halo, gem))
        stood_seconds = 0.0
        while stood_seconds < self._STAY_SECONDS:
            distance = self.state.pose.distance_to(*goal)
            self._prompt_switch(distance)
            self._walk_on()
            if distance <= self._ZONE_METRES and not self._walking:
                stood_seconds += self.tick_seconds
            else:
                stood_seconds = 0.0
            yield

    def _prompt_switch(self, distance: float) -> None:
        """Tell the person and the autopilot when it is time to stop or to walk."""
        task = self.scene.switch.imagine
        if self._walking:
            is_time = distance < self._ZONE_METRES + self._SWITCH_LAG_SECONDS * self.scene.motion.speed
            purpose = "stop"
        else:
            is_time = distance > self._ZONE_METRES
            purpose = "walk"
        has_recovered = self.played - self._fired_at > self._RECOVERY_SECONDS
        self.intent.imagine = task if is_time and has_recovered else None
        self.show(prompt=f"{prompt_for(task)} to {purpose}" if is_time else "")

    def _walk_on(self) -> None:
        motion = self.scene.motion
        moving = self._walking and not self.state.held
        if moving:
            self._metres_walked += motion.speed * self.tick_seconds
        pose = Pose(*self._loop.point_at(self._metres_walked), heading=self.state.pose.heading)
        if moving:
            bearing = pose.bearing_to(*self._loop.point_at(self._metres_walked + self._LOOK_AHEAD_METRES))
            most = motion.turn_speed * self.tick_seconds
            pose = pose._replace(heading=pose.heading + float(np.clip(bearing, -most, most)))
        self.show(pose=pose, moving=moving)
