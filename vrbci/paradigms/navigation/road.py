"""A drive in which imagined movement changes lane."""

import numpy as np

from vrbci.paradigms.base import ParadigmContext, Script, Steps
from vrbci.paradigms.calibration import GATE_NEVER_OPENED, READING_SECONDS
from vrbci.paradigms.navigation.steering import Steering
from vrbci.paradigms.scene_file import Scene
from vrbci.worlds.places import CAR, DRIVER, LANE
from vrbci.worlds.props import Prop

_SECONDS_APART = 7.0  # from one barrier to the next
_BARRIERS_IN_SIGHT = 3
_SIDEWAYS_SPEED = 2.6  # metres a second
_CLEARANCE_METRES = 1.3 * LANE
_LANE_OF = {"steer_left": -LANE, "steer_right": LANE}


class Road(Steering):
    """The car rolls on by itself. Barriers close one lane or the other."""

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        super().__init__(scene, context)
        self._barriers: list[Prop] = []
        self._lane = LANE  # the x that the car makes for
        self._held_seconds = 0.0

    def play(self) -> Script:
        """Drive past the barriers. One that was void is put up again at the end."""
        total = self.scene.task.trials
        for side in self.balanced(("left", "right"), total)[:total]:
            self._add_barrier(LANE if side == "right" else -LANE)
        self._show_barriers(0)
        self.show(pose=DRIVER)
        yield from self.announce(self.scene.title, self.scene.goal, READING_SECONDS)
        if not (yield from self.await_gate()):
            self.end(False, GATE_NEVER_OPENED)
            return
        outcomes: list[bool] = []
        index = 0
        while len(outcomes) < total:
            self._show_barriers(index)
            self.show(progress=len(outcomes) / total)
            self.open_trial()
            arrived = yield from self._drive_to(self._barriers[index])
            if not arrived:
                break
            if self.trial_is_void:
                self._add_barrier(self._barriers[index].x)
            else:
                outcomes.append(self._pass_barrier(index))
                self.score = sum(outcomes) / len(outcomes)
                self.show(tally=f"{sum(outcomes)} of {len(outcomes)} avoided")
            index += 1
        self.end(len(outcomes) == total, f"{sum(outcomes)} of {total} barriers avoided.")

    def _add_barrier(self, x: float) -> None:
        y = self.scene.motion.speed * _SECONDS_APART * (len(self._barriers) + 1)
        self._barriers.append(Prop("barrier", x, y))

    def _show_barriers(self, next_index: int) -> None:
        """Show the barriers ahead, and the one just passed."""
        first = max(0, next_index - 1)
        self.show(props=(CAR, *self._barriers[first : next_index + _BARRIERS_IN_SIGHT]))

    def _drive_to(self, barrier: Prop) -> Steps[bool]:
        """Drive up to a barrier. Returns False if the car has been held for longer than the scene's time limit."""
        while self.state.pose.y + CAR.y < barrier.y:
            self.want("steer_left" if barrier.x > 0 else "steer_right")
            self._lane = _LANE_OF.get(self.action(), self._lane)
            if self.state.held:
                self._held_seconds += self.tick_seconds
                if self._held_seconds > self.scene.task.seconds:
                    return False
                self.show(moving=False)
            else:
                self._roll_on()
            yield
        return True

    def _roll_on(self) -> None:
        pose = self.state.pose
        most = _SIDEWAYS_SPEED * self.tick_seconds
        sideways = float(np.clip(self._lane - pose.x, -most, most))
        forward = self.scene.motion.speed * self.tick_seconds
        self.show(pose=pose._replace(x=pose.x + sideways, y=pose.y + forward), moving=True)

    def _pass_barrier(self, index: int) -> bool:
        """Mark whether the car is clear of a barrier, and knock the barrier over if not."""
        barrier = self._barriers[index]
        is_clear = abs(self.state.pose.x - barrier.x) > _CLEARANCE_METRES
        if not is_clear:
            self._barriers[index] = barrier._replace(roll=85, z=0.2)
        self.mark_outcome(is_clear)
        return is_clear
