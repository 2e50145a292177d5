"""Every decoder by its name on the command line. A new decoder is one more row here."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

import numpy as np

from vrbci.head.montage import Montage, template_positions


@dataclass(frozen=True)
class Method:
    estimator: str  # module and class, under vrbci.decoders
    kind: Literal["trials", "switch", "flashes"] = "trials"
    usual_window: tuple[float, float] = (0.5, 3.5)
    window_seconds: float | None = None  # of a switch's sliding window
    central_channels: int | None = None
    rate: float | None = None  # at which its windows are cut, if not the source's own

    def load(self) -> Any:
        module, name = self.estimator.rsplit(".", 1)
        return getattr(import_module(f"vrbci.decoders.{module}"), name)

    def channels_of(self, montage: Montage) -> Montage:
        if self.central_channels is None or montage.placed.sum() <= self.central_channels:
            return montage
        # Front to back counts double: the motor strip runs across the head.
        distances = np.linalg.norm((montage.positions - template_positions()["Cz"] + [0, 8, 0]) * [1, 2, 1], axis=1)
        return montage.pick(np.sort(np.argsort(distances)[: self.central_channels]))


METHODS = {
    "furia": Method("interpretable.estimators.Furia"),
    "furia-rules": Method("interpretable.estimators.FuriaRules"),
    "bandpower-rules": Method("interpretable.estimators.BandPowerRules"),
    "mu-levels": Method("interpretable.estimators.MuLevels"),
    "csp": Method("imagery.riemann.CSP"),
    "riemann": Method("imagery.riemann.Riemann"),
    "switch": Method("imagery.switch.Switch", "switch", (0.5, 10.0), 1.5, 24),
    "switch-riemann": Method("imagery.switch.SwitchRiemann", "switch", (0.5, 10.0), 1.0, 16),
    "p300": Method("p300.estimators.P300", "flashes", (0.0, 0.8), rate=50.0),
    "p300-pearson": Method("p300.estimators.Pearson", "flashes", (0.0, 0.8), rate=48.0),
    "ssvep": Method("ssvep.estimator.Ssvep", usual_window=(1.0, 5.0)),
}
