"""What the recording, LSL and OSC have in common."""

from collections.abc import Sequence
from typing import Protocol

from vrbci.acquisition.source import Marker


class Output(Protocol):
    """Takes a run's markers and values. It is called by one thread at a time, and must not block.

    Attributes
    ----------
    private : bool
        Whether it may also have what must not leave the computer: notes, and whether feedback is sham.
    """

    private: bool

    def marker(self, marker: Marker) -> None:
        """Take one marker.

        Parameters
        ----------
        marker : Marker
            Its time is in seconds, on the clock that stamps the samples.
        """

    def values(self, stream: str, labels: Sequence[str], time: float, values: Sequence[float]) -> None:
        """Take one row of a stream of values.

        Parameters
        ----------
        stream : str
            The stream's name, such as "reward".
        labels : sequence of str
            A name for each value.
        time : float
            The stamp of the newest sample behind the values, in seconds.
        values : sequence of float
            The row. NaN means that there is no value to trust.
        """

    def close(self) -> None:
        """Finish what is pending, and let go of the file or socket."""


class Outputs:
    """Passes markers and values to each output that may have them."""

    def __init__(self) -> None:
        self._outputs: list[Output] = []

    def add(self, output: Output) -> None:
        """Include one more output."""
        self._outputs.append(output)

    def marker(self, marker: Marker, private: bool = False) -> None:
        """Pass on a marker. A private one goes only to private outputs."""
        for output in self._allowed(private):
            output.marker(marker)

    def values(
        self, stream: str, labels: Sequence[str], time: float, values: Sequence[float], private: bool = False
    ) -> None:
        """Pass on a row of values. A private one goes only to private outputs."""
        for output in self._allowed(private):
            output.values(stream, labels, time, values)

    def _allowed(self, private: bool) -> list[Output]:
        return [output for output in self._outputs if output.private or not private]
