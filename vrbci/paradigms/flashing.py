"""Stimuli that are counted in frames, and the checks that make their timing worth trusting."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from vrbci.errors import UserError
from vrbci.formats.table import Event
from vrbci.formats.xdf.stored import DROPPED
from vrbci.paradigms.base import Paradigm, ParadigmContext, Script
from vrbci.paradigms.scene_file import EPILEPSY_WARNING, Scene
from vrbci.paradigms.state import Stimulus

VIRTUAL_REFRESH = 60.0
CONSENT = "vrbci/consent"
_FRAMES_TO_MEASURE = 90
_LATE_PERIODS = 1.5
_STEADY_SPREAD = 0.15  # of a period, between the 15th and the 85th percentile
_LOWEST_REFRESH = 45
_HIGHEST_REFRESH = 365
_FEWEST_FRAMES_A_CYCLE = 2.5  # nearer to half the refresh rate, a sampled sine beats visibly
_LEEWAY_HZ = 0.2

Frame = tuple[Stimulus, str | None]  # what it shows, and the marker for its swap
Frames = Iterator[Frame]
_DARK_FRAME: Frame = (Stimulus(), None)


def check_showable(frequencies: Sequence[float], refresh: float = VIRTUAL_REFRESH) -> None:
    """Refuse flicker that is too fast for a screen. Both are in Hz."""
    fastest = refresh / _FEWEST_FRAMES_A_CYCLE
    if max(frequencies) > fastest + _LEEWAY_HZ:
        raise UserError(
            f"A {refresh:.0f} Hz screen cannot show {max(frequencies):g} Hz flicker. "
            f"Set flash.frequencies to {fastest:.0f} Hz or less."
        )


class ScreenClock:
    """The refresh rate, from the swaps themselves: what a screen declares is often not what it does."""

    def __init__(self) -> None:
        self.refresh: float | None = None
        self.steady = True
        self._measuring = False
        self._swaps: deque[float] = deque(maxlen=_FRAMES_TO_MEASURE)

    def measure_afresh(self) -> None:
        """Start measuring here. The first frames, with their compiling and loading, say nothing about the screen."""
        self._swaps.clear()
        self._measuring = True

    def assume(self, refresh: float) -> None:
        """Take this rate, in Hz, without measuring."""
        self.refresh = refresh

    def swapped(self, time: float) -> bool:
        """Note a buffer swap, and say whether it came late."""
        late = False
        if self.refresh and self._swaps:
            late = bool(time - self._swaps[-1] > _LATE_PERIODS / self.refresh)
        self._swaps.append(time)
        if self._measuring and self.refresh is None and len(self._swaps) == _FRAMES_TO_MEASURE:
            short, period, long = np.percentile(np.diff(self._swaps), [15, 50, 85])
            self.steady = bool(long - short < _STEADY_SPREAD * period)
            self.refresh = 1 / period
        return late

    def frames(self, milliseconds: float) -> int:
        """Round a duration to whole frames, and to one at least."""
        refresh = self.refresh or VIRTUAL_REFRESH
        return max(1, round(milliseconds / 1000 * refresh))

    def check_flicker(self, frequencies: Sequence[float]) -> None:
        """Refuse a screen on which flicker at these frequencies would come out wrong."""
        assert self.refresh is not None
        if not self.steady or not _LOWEST_REFRESH <= self.refresh <= _HIGHEST_REFRESH:
            manner = "" if self.steady else "unevenly, "
            raise UserError(
                f"The screen swaps {manner}about {self.refresh:.0f} times a second, so flicker would "
                "run at the wrong rate. Turn vertical sync on, use a graphics card, and close other programs."
            )
        check_showable(frequencies, self.refresh)


class Flashing(Paradigm):
    """A paradigm with frame-locked stimuli. The script hands over a run of frames, and each swap moves it on by one."""

    OWN = "\0"  # sets our own stimulus markers apart from a source's

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        super().__init__(scene, context)
        self.screen = ScreenClock()
        self.frames: Frames | None = None
        self._next_marker: str | None = None
        self._dark = False
        self._trial_dropped_frame = False

    def prelude(self) -> Script:
        """Ask for consent to flashing light, and then measure the screen."""
        detail = f"{EPILEPSY_WARNING}\n\nPress Enter to go on, or Escape to leave."
        self.show(headline="This scene flashes", detail=detail)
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
        """Refuse, in a subclass, a screen that cannot show the stimuli."""

    def start_frames(self, frames: Frames) -> None:
        """Show these frames from the next swap on. `self.frames` is None again when they run out."""
        self.frames = frames
        self._trial_dropped_frame = False

    def stop_frames(self) -> None:
        """Drop the frames that are left."""
        self.frames = None

    def darken(self) -> None:
        """Stop all stimuli at once, without waiting for a tick: the stream may have died."""
        self._dark = True
        self._next_marker = None
        self.show(stimulus=Stimulus())

    def act(self, action: str) -> None:
        """Take an action, `CONSENT` included. Nothing flashes during a pause."""
        super().act(action)
        self._dark = self.state.paused
        if action == CONSENT:
            self.context.consented = True

    def swapped(self, time: float, live: bool) -> list[str]:
        """Note that a frame is on the screen, and ready the next.

        Parameters
        ----------
        time : float
            When it appeared, in seconds.
        live : bool
            Whether EEG is arriving. Without it, nothing flashes.

        Returns
        -------
        list of str
            The markers for the frame just shown.
        """
        markers = [self._next_marker] if self._next_marker else []
        late = self.screen.swapped(time)
        if late and self.frames is not None:
            self._count_dropped_frame()
            markers.append(DROPPED)
        stimulus, self._next_marker = self._next_frame(live)
        if stimulus != self.state.stimulus:
            self.show(stimulus=stimulus)
        return markers

    def _count_dropped_frame(self) -> None:
        self.results["dropped_frames"] += 1
        if not self._trial_dropped_frame:
            self.results["flagged_trials"] += 1
        self._trial_dropped_frame = True

    def _next_frame(self, live: bool) -> Frame:
        if self.frames is None or not live or self._dark or self.finished:
            return _DARK_FRAME
        frame = next(self.frames, None)
        if frame is None:
            self.frames = None
            return _DARK_FRAME
        return frame

    def flashed(self, event: Event) -> None:
        """Take one of our own stimulus markers, which has been placed in the EEG."""
