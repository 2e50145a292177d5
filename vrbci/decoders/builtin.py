"""vrbci's own decoders, which pyproject.toml registers. No estimator is imported here."""

from vrbci.decoders.registry import Method

IMAGERY = Method("vrbci.decoders.imagery.estimator:Imagery", task="recentred")
FURIA = Method("vrbci.decoders.interpretable.estimators:Furia", needs_sources=True)
FURIA_RULES = Method("vrbci.decoders.interpretable.estimators:FuriaRules", needs_sources=True)
BANDPOWER_RULES = Method("vrbci.decoders.interpretable.estimators:BandPowerRules")
MU_LEVELS = Method("vrbci.decoders.interpretable.estimators:MuLevels")
CSP = Method("vrbci.decoders.imagery.riemann:CSP")
RIEMANN = Method("vrbci.decoders.imagery.riemann:Riemann")
SWITCH = Method(
    "vrbci.decoders.imagery.switch:Switch",
    kind="switch",
    usual_window=(0.5, 10.0),
    window_seconds=1.5,
    central_channels=24,
)
SWITCH_RIEMANN = Method(
    "vrbci.decoders.imagery.switch:SwitchRiemann",
    kind="switch",
    usual_window=(0.5, 10.0),
    window_seconds=1.0,
    central_channels=16,
)
P300 = Method("vrbci.decoders.p300.estimators:P300", kind="flashes", usual_window=(0.0, 0.8), rate=50.0)
P300_PEARSON = Method("vrbci.decoders.p300.estimators:Pearson", kind="flashes", usual_window=(0.0, 0.8), rate=48.0)
SSVEP = Method("vrbci.decoders.ssvep.estimator:Ssvep", usual_window=(1.0, 5.0), task="flicker")
