"""Stimuli that are counted in frames, and the checks that make their timing worth trusting."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrbci.errors import UserError
from vrbci.formats.table import Event
from vrbci.formats.xdf.stored import DROPPED
from vrbci.paradigms.base import Paradigm, Script
from vrbci.paradigms.scene_file import EPILEPSY_WARNING
from vrbci.paradigms.state import Stimulus

VIRTUAL_REFRESH = 60.0
CONSENT = "vrbci/consent"
_FRAMES_TO_MEASURE = 90
Frames = Iterator[tuple[Stimulus, str | None]]  # what each frame shows, and the marker for its swap


def check_showable(frequencies: Any, refresh: float = VIRTUAL_REFRESH) -> None:
    """Nearer to half the refresh rate, a sampled sine beats visibly."""
    if max(frequencies) > refresh / 2.5 + 0.2:
        raise UserError(
            f"A {refresh:.0f} Hz screen cannot show {max(frequencies):g} Hz flicker. "
            f"Set flash.frequencies to {refresh / 2.5:.0f} Hz or less."
        )


class ScreenClock:
    """The refresh rate, from the swaps themselves: what a screen declares is often not what it does."""

    def __init__(self) -> None:
        self.refresh: float | None = None
        self.steady = True
        self._measuring = False
        self._swaps: deque[float] = deque(maxlen=_FRAMES_TO_MEASURE)

    def measure_afresh(self) -> None:
        """The first frames, with their compiling and loading, say nothing about the screen."""
        self._swaps.clear()
        self._measuring = True

    def assume(self, refresh: float) -> None:
        self.refresh = refresh

    def swapped(self, time: float) -> bool:
        """Whether this frame came late."""
        late = bool(self.refresh and self._swaps and time - self._swaps[-1] > 1.5 / self.refresh)
        self._swaps.append(time)
        if self._measuring and self.refresh is None and len(self._swaps) == _FRAMES_TO_MEASURE:
            low, middle, high = np.percentile(np.diff(self._swaps), [15, 50, 85])
            self.refresh, self.steady = 1 / middle, bool(high - low < 0.15 * middle)
        return late

    def frames(self, milliseconds: float) -> int:
        return max(1, round(milliseconds / 1000 * (self.refresh or VIRTUAL_REFRESH)))

    def check_flicker(self, frequencies: Any) -> None:
        assert self.refresh is not None
        if not self.steady or not 45 <= self.refresh <= 365:
            raise UserError(
                f"The screen swaps {'' if self.steady else 'unevenly, '}about {self.refresh:.0f} times a "
                "second, so flicker would "
                "run at the wrong rate. Turn vertical sync on, use a graphics card, and close other programs."
            )
        check_showable(frequencies, self.refresh)


class Flashing(Paradigm):
    """The script hands over a run of frames. Each buffer swap then moves it on by one."""

    OWN = "\0"  # sets our own stimulus markers apart from a source's

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.screen = ScreenClock()
        self.frames: Frames | None = None
        self._marker: str | None = None
        self._dark = self._flagged = False

    def prelude(self) -> Script:
        self.show(
            headline="This scene flashes", detail=f"{EPILEPSY_WARNING}\n\nPress Enter to go on, or Escape to leave."
        )
        while not self.context.consented:
            yield
        self.screen.measure_afresh()
        self.show(headline="Measuring the screen…", detail="")
        while self.screen.refresh is None:
            yield
        self.results |= {"refresh_hz": round(self.screen.refresh, 2), "dropped_frames": 0, "flagged_trials": 0}
        self.screen_measured()
        self.show(headline="")

    def screen_measured(self) -> None:
        """The place to refuse a screen that cannot show the stimuli."""

    def start_frames(self, frames: Frames) -> None:
        self.frames, self._flagged = frames, False

    def stop_frames(self) -> None:
        self.frames = None

    def darken(self) -> None:
        self._dark, self._marker = True, None
        self.show(stimulus=Stimulus())

    def act(self, action: str) -> None:
        super().act(action)
        self._dark = self.state.paused
        self.context.consented |= action == CONSENT

    def swapped(self, time: float, live: bool) -> list[str]:
        """Returns the markers for the frame just shown, and readies the next."""
        late, markers = self.screen.swapped(time), [self._marker] if self._marker else []
        if late and self.frames is not None:
            self.results["dropped_frames"] += 1
            self.results["flagged_trials"] += not self._flagged
            self._flagged = True
            markers.append(DROPPED)
        running = self.frames is not None and live and not self._dark and not self.finished
        frame = next(self.frames, None) if running and self.frames else None
        if running and frame is None:
            self.frames = None
        stimulus, self._marker = frame or (Stimulus(), None)
        if stimulus != self.state.stimulus:
            self.show(stimulus=stimulus)
        return markers

    def flashed(self, event: Event) -> None:
        """One of our stimulus markers, now placed in the EEG."""
