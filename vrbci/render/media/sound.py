"""A soft chord that swells with reward. Where there is no audio device, there is silence."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from vrbci.errors import first_line, quiet

if TYPE_CHECKING:
    import sounddevice

RATE = 44_100
_NOTES_HZ = np.array([220, 330, 440, 550])[:, None]
_GAINS = np.array([0.08, 0.05, 0.035, 0.02])
_SWELL_SECONDS = 0.12
_SINK_SECONDS = 0.5


class Chord:
    """A chord whose loudness follows `volume`, from 0 to 1.

    The volume sinks by itself unless it is set again, so a frozen window gives no reward.
    """

    def __init__(self) -> None:
        self.volume = 0.0
        self.problem = ""
        self._loudness = 0.0
        self._position = 0
        self._stream: sounddevice.OutputStream | None = None

    def start(self) -> None:
        """Start playing. If that fails, `problem` says why."""
        try:
            with quiet():
                import sounddevice

                self._stream = sounddevice.OutputStream(RATE, channels=1, latency=0.05, callback=self._fill)
                self._stream.start()
        except Exception as error:  # no PortAudio, no device, or a busy one
            self.problem = first_line(error)

    def samples(self, count: int) -> np.ndarray:
        """Synthesize the next `count` samples."""
        steps = np.arange(1, count + 1)
        loudness = self.volume + (self._loudness - self.volume) * np.exp(-steps / (_SWELL_SECONDS * RATE))
        wave = _GAINS @ np.sin(2 * np.pi * _NOTES_HZ * (self._position + steps) / RATE)
        self._loudness = loudness[-1]
        self._position = (self._position + count) % RATE
        self.volume *= np.exp(-count / (_SINK_SECONDS * RATE))
        return np.asarray(loudness * wave)

    def _fill(self, out: np.ndarray, count: int, *_: object) -> None:
        out[:, 0] = self.samples(count)

    def close(self) -> None:
        """Stop playing."""
        if self._stream is not None:
            with suppress(Exception):
                self._stream.close()
