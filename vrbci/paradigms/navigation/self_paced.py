"""Scenes with no cues: the person decides when to act, and when not to."""

import numpy as np

from vrbci.decoders.online.decoder import Decision
from vrbci.paradigms.base import Script
from vrbci.paradigms.calibration import prompt_for
from vrbci.paradigms.navigation.steering import Steering
from vrbci.paradigms.state import Pose, Prop
from vrbci.worlds.places import LANE

_GOLD = "#ffd45e"
_LAG_SECONDS = 1.0  # the autopilot lets go this early, as people learn to


class Goals(Steering):
    """Reach each of the scene's points before time runs out."""

    noun = "waypoints"

    def goals(self) -> list[tuple[float, float]]:
        return list(self.scene.task.points)

    def pursue(self, goal: tuple[float, float]) -> Script:
        """Yields until the goal is reached."""
        raise NotImplementedError

    def play(self) -> Script:
        yield from self.announce(self.scene.title, self.scene.goal, 4)
        goals, began, limit = self.goals(), self.played, self.scene.task.seconds
        for done, goal in enumerate(goals):
            self.show(goals=tuple(goals[done:]), progress=done / len(goals))
            for _ in self.pursue(goal):
                if (left := int(limit - self.played + began)) <= 0:
                    return self.end(False, f"{done} of {len(goals)} {self.noun}.")
                if (
                    tally := f"{done} of {len(goals)} {self.noun} · {left // 60}:{left % 60:02d} left"
                ) != self.state.tally:
                    self.show(tally=tally)
                yield
            self.mark("goal/reached")
            self.score = (done + 1) / len(goals)
        self.results["seconds"] = round(self.played - began, 1)
        self.show(goals=(), props=(), tally="")
        self.end(True, f"All {len(goals)} {self.noun} in {self.played - began:.0f} s.")

    def turn_toward(self, bearing: float, tolerance: float) -> bool:
        """Have the autopilot turn, if it should."""
        motion, action = self.scene.motion, "turn_right" if bearing > 0 else "turn_left"
        already = self.intent.imagine == self.class_for(action) and self.state.moving
        if abs(bearing) > (min(motion.turn_speed * _LAG_SECONDS, 20) if already else tolerance):
            self.want(action)
            return True
        return False


class Waypoints(Goals):
    def pursue(self, goal: tuple[float, float]) -> Script:
        self.show(props=(Prop("beacon", *goal, color=_GOLD),))
        while self.state.pose.distance_to(*goal) > 3:
            if not self.turn_toward(self.state.pose.bearing_to(*goal), 28):
                self.want("forward")
            self.move(self.action())
            yield


class Look(Goals):
    """Turn to face each point, and stay on it."""

    noun, usual_method = "landmarks", "mu-levels"

    def pursue(self, goal: tuple[float, float]) -> Script:
        pose, steady = self.state.pose, 0.0
        self.show(props=(Prop("gem", *pose.ahead(30, pose.bearing_to(*goal)), pose.z + 7, 1.3, color=_GOLD),))
        while steady < 2:
            bearing, action = self.state.pose.bearing_to(*goal), self.action()
            if not self.turn_toward(bearing, 12):
                self.want("none")
            self.move(action)
            steady = steady + self.tick_seconds * (action == "none") if abs(bearing) <= 12 else 0.0
            yield


class Tour(Goals):
    """The switch starts and stops a walk round a loop. A sight that is passed comes round again."""

    noun, usual_method = "sights", "switch"
    _walking, _along, _fired_at = False, 0.0, -100.0
    _ZONE = 4.5  # metres either side of a sight

    def calibrate(self) -> Script:
        return self.calibrate_switch(self.method)

    def goals(self) -> list[tuple[float, float]]:
        return [self.scene.task.points[number - 1] for number in self.scene.task.sights]

    def decided(self, decision: Decision) -> None:
        playing = self.state.phase == "play" and not self.state.paused and bool(self.state.goals)
        if decision.fired and playing and self.trusted and self.control_on:
            self._walking, self._fired_at = not self._walking, self.played
            self.mark("switch/fired")
            self.mark("command/forward" if self._walking else "command/stop")
        self.publish(decision, decision.probabilities)
        self.show(evidence=(("on", decision.charge, self._walking),), held=self.held_by() if playing else "")

    def pursue(self, goal: tuple[float, float]) -> Script:
        route = np.array([*self.scene.task.points, self.scene.task.points[0]])
        marks = np.r_[0, np.cumsum(np.linalg.norm(np.diff(route, axis=0), axis=1))]

        def at(along: float) -> tuple[float, float]:
            return float(np.interp(along % marks[-1], marks, route[:, 0])), float(
                np.interp(along % marks[-1], marks, route[:, 1])
            )

        self.show(props=(Prop("halo", *goal, size=self._ZONE, color=_GOLD), Prop("gem", *goal, 3.4, 0.5, color=_GOLD)))
        task, speed, stood = self.scene.switch.imagine, self.scene.motion.speed, 0.0
        while stood < 3:
            distance = self.state.pose.distance_to(*goal)
            wanted = distance < self._ZONE + 1.2 * speed if self._walking else distance > self._ZONE
            self.intent.imagine = task if wanted and self.played - self._fired_at > 3.5 else None
            if moving := self._walking and not self.state.held:
                self._along += speed * self.tick_seconds
            here = Pose(*at(self._along), heading=self.state.pose.heading)
            turn = np.clip(
                here.bearing_to(*at(self._along + 5)),
                *(np.array([-1, 1]) * self.scene.motion.turn_speed * self.tick_seconds),
            )
            prompt = f"{prompt_for(task)} to {'stop' if self._walking else 'walk'}" if wanted else ""
            self.show(pose=here._replace(heading=here.heading + turn * moving), moving=moving, prompt=prompt)
            stood = stood + self.tick_seconds if distance <= self._ZONE and not self._walking else 0.0
            yield


class Road(Steering):
    """The car rolls on by itself. Barriers close one lane or the other."""

    _SECONDS_APART = 7.0

    def play(self) -> Script:
        total, speed, passed = self.scene.task.trials, self.scene.motion.speed, 0
        sides = [1 if side == "right" else -1 for side in self.balanced(("left", "right"), total)[:total]]
        barriers = [Prop("barrier", side * LANE, speed * self._SECONDS_APART * (i + 1)) for i, side in enumerate(sides)]
        car = Prop("car", 0, 7.5, color="#3f8fe0", carried=True)
        self.show(props=(car, *barriers[:3]), pose=Pose(LANE, -car.y, 3.1, pitch=-6))
        yield from self.announce(self.scene.title, self.scene.goal, 4)
        if not (yield from self.await_gate()):
            return self.end(False, "The switch never turned control on.")
        lane, held_for = LANE, 0.0
        for number, barrier in enumerate(barriers):
            self.show(props=(car, *barriers[max(0, number - 1) : number + 3]), progress=number / total)
            while (pose := self.state.pose).y + car.y < barrier.y:
                self.want("steer_left" if barrier.x > 0 else "steer_right")
                lane = {"steer_left": -LANE, "steer_right": LANE}.get(self.action(), lane)
                if moving := not self.state.held:
                    sideways = float(np.clip(lane - pose.x, -2.6 * self.tick_seconds, 2.6 * self.tick_seconds))
                    pose = pose._replace(x=pose.x + sideways, y=pose.y + speed * self.tick_seconds)
                elif (held_for := held_for + self.tick_seconds) > self.scene.task.seconds:
                    return self.end(False, f"{passed} of {total} barriers avoided.")
                self.show(pose=pose, moving=moving)
                yield
            clear = abs(pose.x - barrier.x) > 1.3 * LANE
            barriers[number] = barrier if clear else barrier._replace(roll=85, z=0.2)
            passed += clear
            self.score = passed / (number + 1)
            self.mark("trial/hit" if clear else "trial/miss")
            self.show(tally=f"{passed} of {number + 1} avoided")
        self.end(True, f"{passed} of {total} barriers avoided.")
