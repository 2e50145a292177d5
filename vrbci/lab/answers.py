"""The answers to the lessons' questions, computed from the simulation that a step sets."""

from collections.abc import Callable

import numpy as np

from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.inverse import METHODS
from vrbci.head.models.spheres import CENTRE
from vrbci.lab.bench import PEAK, Dipole, DipoleSimulation, Estimate, estimate, inverse_for, survey
from vrbci.lab.furia_steps import furia_steps

REGULARIZATIONS = (1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
_SAMPLE = np.arange(0, 2394, 8)  # every eighth voxel

Answer = Callable[[DipoleSimulation], str]


def _methods(simulation: DipoleSimulation, default: str = "sloreta") -> list[str]:
    """Give the methods on show, or the default if there are none."""
    return list(simulation.methods) or [default]


def _estimate(simulation: DipoleSimulation, method: str | None = None) -> Estimate:
    method = method or _methods(simulation)[0]
    return estimate(
        simulation, inverse_for(simulation.montage, method, simulation.regularization, tuple(simulation.out))
    )


def mean_error(simulation: DipoleSimulation) -> float:
    """Measure the mean localization error in mm, over dipoles throughout the brain."""
    found = survey(simulation, _methods(simulation)[0], _SAMPLE)
    return float(np.linalg.norm(found - load_grid().mni[_SAMPLE], axis=1).mean())


def outward_shift(simulation: DipoleSimulation, method: str) -> float:
    """Measure how far a method moves the deepest quarter of the voxels toward the scalp, in mm."""
    radii = np.linalg.norm(load_grid().mni - CENTRE, axis=1)
    deep = np.argsort(radii)[: len(radii) // 4 : 2]
    return float(np.mean(np.linalg.norm(survey(simulation, method, deep) - CENTRE, axis=1) - radii[deep]))


def best_regularization(simulation: DipoleSimulation) -> tuple[float, float]:
    """Find the least mean error in mm, and the λ that gives it."""
    return min((mean_error(simulation.changed(regularization=value)), value) for value in REGULARIZATIONS)


def _extremes(simulation: DipoleSimulation) -> str:
    scalp = simulation.traces()[:, PEAK]
    labels = simulation.montage.labels
    return (
        f"{labels[scalp.argmax()]} is most positive, at {scalp.max():+.1f} µV, and {labels[scalp.argmin()]} most "
        f"negative, at {scalp.min():+.1f} µV."
    )


def _size(simulation: DipoleSimulation) -> str:
    return f"{np.ptp(simulation.traces()[:, PEAK]):.1f} µV from the most negative electrode to the most positive."


def _errors(simulation: DipoleSimulation) -> str:
    parts = []
    for method in _methods(simulation):
        worst = max(_estimate(simulation, method).errors, default=0)
        parts.append(f"{METHODS[method]}: {worst:.0f} mm")
    return "; ".join(parts) + "."


def _spreads(simulation: DipoleSimulation) -> str:
    parts = [f"{METHODS[method]}: {_estimate(simulation, method).spread:.0f} mm" for method in _methods(simulation)]
    return "; ".join(parts) + "."


def _mean_error(simulation: DipoleSimulation) -> str:
    return f"{mean_error(simulation):.0f} mm, over {len(_SAMPLE)} dipoles of random direction."


def _outward_shifts(simulation: DipoleSimulation) -> str:
    methods = _methods(simulation, default="mne")
    parts = [f"{METHODS[method]} {outward_shift(simulation, method):.0f} mm" for method in methods]
    return f"For the deepest quarter of the voxels: {'; '.join(parts)}."


def _moved_toward(dipole: Dipole, other: Dipole, share: float) -> Dipole:
    return Dipole(at=tuple(dipole.place + share * (other.place - dipole.place)), direction=dipole.direction)


def _merging_distance(simulation: DipoleSimulation) -> str:
    """Move two dipoles together until the map stops showing both."""
    if len(simulation.dipoles) != 2:
        return "This question needs two dipoles."
    one, other = simulation.dipoles
    last_resolved = None
    for share in np.linspace(0, 0.5, 16):
        pair = [_moved_toward(one, other, share), _moved_toward(other, one, share)]
        found = _estimate(simulation.changed(dipoles=pair))
        apart = np.linalg.norm(pair[0].place - pair[1].place)
        if len(found.peaks) < 2 or max(found.errors) > apart / 3:
            if last_resolved:
                return f"They show as two down to {last_resolved:.0f} mm apart, and no longer at {apart:.0f} mm."
            return f"They are not told apart even at {apart:.0f} mm."
        last_resolved = apart
    return "They stay apart all the way."


def _peak(simulation: DipoleSimulation) -> str:
    found = _estimate(simulation)
    if not len(found.peaks):
        return "Nowhere: the scalp is silent."
    away = f", {min(found.errors):.0f} mm from the true source" if found.errors else ""
    return f"In the {load_grid().name(int(found.activity.argmax()))}{away}."


def _best_regularization(simulation: DipoleSimulation) -> str:
    weakest = REGULARIZATIONS[0]
    error, best = best_regularization(simulation)
    error_before = mean_error(simulation.changed(regularization=weakest))
    blur_before = _estimate(simulation.changed(regularization=weakest, noise=0)).spread
    blur = _estimate(simulation.changed(regularization=best, noise=0)).spread
    return (
        f"λ = {best:g} brings the mean error from {error_before:.0f} mm to {error:.0f}. The price: "
        f"a clean source's blob widens from {blur_before:.0f} mm to {blur:.0f}."
    )


def _error_by_cap(simulation: DipoleSimulation) -> str:
    parts = []
    for cap in CAP_OF_SIZE:
        error, _ = best_regularization(simulation.changed(cap=cap, knocked_out=[], noisy=[]))
        parts.append(f"{error:.0f} mm with {cap}")
    return f"Mean error, each at its best λ: {', '.join(parts)}."


def _furia(template: str) -> Answer:
    """Make an answer that fills the counts of FuRIA's steps into a sentence."""

    def answer(simulation: DipoleSimulation) -> str:
        steps = furia_steps()
        counts = {name.replace(" ", "_"): count for name, count in steps.counts.items()}
        return template.format(best=steps.best_frequency, **counts)

    return answer


def _furia_rules(simulation: DipoleSimulation) -> str:
    return "\n".join(f"{rule[0].upper()}{rule[1:]}." for rule in furia_steps().rules)


ANSWERS: dict[str, Answer] = {
    "extremes": _extremes,
    "size": _size,
    "errors": _errors,
    "spread": _spreads,
    "mean-error": _mean_error,
    "outward-shift": _outward_shifts,
    "merging-distance": _merging_distance,
    "peak": _peak,
    "best-regularization": _best_regularization,
    "error-by-cap": _error_by_cap,
    "furia-test": _furia("At {best:g} Hz, where {significant} of the {voxels} voxels differ."),
    "furia-cluster": _furia("{clusters_here} at this frequency, and {clusters} over all frequencies."),
    "furia-merge": _furia("{clusters} clusters become {merged} regions."),
    "furia-adapt": _furia("{dropped} voxels are dropped, over all regions."),
    "furia-fuzzify": _furia("{core} of its {strongest} voxels have a membership above one half."),
    "furia-rules": _furia_rules,
}
