"""The seam between what the decoder says and how the viewer moves."""

from typing import NamedTuple, Protocol

from vrbci.decoders.online.rules import Decision
from vrbci.worlds.props import Pose


class Motion(NamedTuple):
    """Where the viewer is after a step, and whether they moved or turned in it."""

    pose: Pose
    moving: bool


class Controller(Protocol):
    """Evidence and a map in, motion out.

    It is built with the map, and is given nothing after that but decisions and time. It never sees the simulated
    intention or the task's goal, so whatever it gets right has come through the EEG.
    """

    def hear(self, decision: Decision) -> None:
        """Take one decision of the decoder.

        Parameters
        ----------
        decision : Decision
            They come eight times a second, while the person has control.
        """

    def step(self, seconds: float) -> Motion:
        """Move on in time.

        Parameters
        ----------
        seconds : float
            The length of the step.

        Returns
        -------
        Motion
        """
