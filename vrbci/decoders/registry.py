"""Every decoder by its name on the command line. Packages add to it through the entry points `vrbci.decoders`."""

import pkgutil
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from vrbci.errors import UserError, first_line
from vrbci.head.montage import Montage, template_positions
from vrbci.plugins import Registry

Kind = Literal["trials", "switch", "flashes"]

_MOTOR_STRIP_FROM_CZ = (0, -8, 0)  # mm
_AXIS_WEIGHTS = (1, 2, 1)  # front to back counts double: the motor strip runs across the head


@dataclass(frozen=True)
class Method:
    """A decoder, as an entry point in `vrbci.decoders` registers it.

    Parameters
    ----------
    estimator : str
        The estimator's class, as "module:Class". It is imported on first use, and called with `rate`, `channels` and
        `lead`. Without a colon, "module.Class" is looked for under `vrbci.decoders`.
    kind : {"trials", "switch", "flashes"}
        What it decides on: cued trials, a brain switch's on and off, or flashes. A scene takes one kind.
    usual_window : (float, float)
        The seconds from a marker that it learns from, unless told otherwise.
    window_seconds : float, optional
        The length of a switch's sliding window.
    central_channels : int, optional
        Keep only this many electrodes, the nearest to the motor strip.
    rate : float, optional
        The rate in Hz at which its windows are cut, if not the source's own.
    task : str, optional
        Its key in `vrbci.decoders.tasks.TASKS`, if not its kind.
    needs_sources : bool
        Whether it computes sources, so that a scene can refuse too small a cap before calibrating.
    """

    estimator: str
    kind: Kind = "trials"
    usual_window: tuple[float, float] = (0.5, 3.5)
    window_seconds: float | None = None
    central_channels: int | None = None
    rate: float | None = None
    task: str | None = None
    needs_sources: bool = False

    def load(self) -> type[Any]:
        """Import the estimator's class."""
        place = self.estimator
        if ":" not in place:
            module, _, name = place.rpartition(".")
            place = f"vrbci.decoders.{module}:{name}"
        try:
            estimator: type[Any] = pkgutil.resolve_name(place)
        except Exception as error:  # another package's import can fail in any way
            raise UserError(
                f"The decoder {self.estimator} cannot be loaded ({first_line(error)}). Reinstall its package."
            ) from error
        return estimator

    def channels_of(self, montage: Montage) -> Montage:
        """Choose the electrodes of a cap that this decoder reads."""
        if self.central_channels is None or montage.placed.sum() <= self.central_channels:
            return montage
        offsets = montage.positions - template_positions()["Cz"] - _MOTOR_STRIP_FROM_CZ
        distances = np.linalg.norm(offsets * _AXIS_WEIGHTS, axis=1)
        nearest = np.argsort(distances)[: self.central_channels]
        return montage.pick(np.sort(nearest))


METHODS: Registry[Method] = Registry("vrbci.decoders", default="imagery")
