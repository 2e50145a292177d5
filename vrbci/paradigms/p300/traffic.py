"""A drive in which the response to a rare red light stops the car.

A signal blinks through five slots, of which one may be red. The decoder is not told which, or whether.
"""

from vrbci.decoders.p300.flashes import NOTHING
from vrbci.paradigms.base import Script
from vrbci.paradigms.p300.base import P300Paradigm
from vrbci.paradigms.state import Prop
from vrbci.worlds.places import LANE

_SLOTS = "12345"
_CAR_AHEAD = 7.5
_OUTCOMES = {
    ("red", True): "Stopped for red",
    ("red", False): "You ran a red light",
    ("green", True): "Stopped for nothing",
    ("green", False): "Green: drive on",
}


class Traffic(P300Paradigm):
    markers = tuple(f"item/{slot}" for slot in _SLOTS)

    def calibration_targets(self) -> list[str]:
        return self.balanced(_SLOTS, 2)

    def each_tick(self) -> None:
        pose = self.state.pose
        self.show(pose=pose._replace(y=pose.y + self.scene.motion.speed * self.tick_seconds), moving=True)

    def _drive(self, seconds: float) -> Script:
        for _ in self.wait(seconds):
            self.each_tick()
            yield

    def present(self, wanted: str) -> Script:
        flash, pose = self.scene.flash, self.state.pose
        repetitions = flash.repetitions if self.state.phase == "play" else flash.calibration_repetitions
        seconds = 4.5 + repetitions * len(_SLOTS) * (flash.on_ms + flash.off_ms) / 1000
        self._line = pose.y + _CAR_AHEAD + 3 + seconds * self.scene.motion.speed
        car, line = (
            Prop("car", 0, _CAR_AHEAD, color="#3f8fe0", carried=True),
            Prop("patch", 0, self._line, 0.1, (7.6, 0.7, 1)),
        )
        self.show(
            wanted=wanted, props=(car, line, Prop("signal", LANE, self._line + 3, 5.2)), prompt="Count the red lights"
        )
        yield from self._drive(2)
        self.show(prompt="")

    def play(self) -> Script:
        return self.play_trials(("red", "red", "green"), self._signal, "signals obeyed")

    def _signal(self, kind: str) -> Script:
        wanted = str(self.rng.choice(list(_SLOTS))) if kind == "red" else NOTHING
        yield from self.present(wanted)
        stops = (yield from self.select(wanted)) != NOTHING
        self.mark("command/stop" if stops else "command/forward")
        self.show(moving=False, prompt=_OUTCOMES[kind, stops])
        yield from self.wait(2.5 * stops)
        yield from self._drive((self._line - self.state.pose.y) / self.scene.motion.speed)
        return stops == (kind == "red")
