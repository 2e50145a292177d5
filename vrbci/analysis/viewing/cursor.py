"""A time cursor that can be played, paused, stepped and moved."""

from dataclasses import dataclass

import numpy as np

RECORDING_SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
EVENT_SPEEDS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0)


@dataclass
class Cursor:
    """A time between `start` and `stop`. All are in seconds, and a speed is a multiple of real time."""

    start: float
    stop: float
    step: float
    speeds: tuple[float, ...] = RECORDING_SPEEDS
    speed: float = 1.0
    loops: bool = False
    time: float = 0.0
    playing: bool = False

    def seek(self, time: float) -> None:
        """Go to a time, or as near as there is."""
        self.time = float(np.clip(time, self.start, self.stop))

    def move(self, steps: float) -> None:
        """Pause, and go some steps forward or back."""
        self.playing = False
        self.seek(self.time + steps * self.step)

    def toggle(self) -> None:
        """Pause or play. From the end, it plays again from the start."""
        self.playing = not self.playing
        if self.playing and self.time >= self.stop:
            self.time = self.start

    def change_speed(self, steps: int) -> None:
        """Take a faster speed, or with negative steps a slower one."""
        present = int(np.abs(np.subtract(self.speeds, self.speed)).argmin())
        self.speed = self.speeds[int(np.clip(present + steps, 0, len(self.speeds) - 1))]

    def advance(self, seconds: float) -> None:
        """Let real time pass."""
        if not self.playing:
            return
        if self.time < self.stop:
            self.seek(self.time + seconds * self.speed)
        elif self.loops:
            self.time = self.start
        else:
            self.playing = False
