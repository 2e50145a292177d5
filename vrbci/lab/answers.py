"""The answers to the lessons' questions, computed from the bench that a step sets."""

from collections.abc import Callable

import numpy as np

from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.inverse import METHODS
from vrbci.head.models.spheres import CENTRE
from vrbci.lab.bench import PEAK, Dipole, DipoleSimulation, Estimate, estimate, inverse_for, survey
from vrbci.lab.furia_steps import furia_steps

REGULARIZATIONS = (1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
_SAMPLE = np.arange(0, 2394, 8)


def _estimate(bench: DipoleSimulation, method: str | None = None) -> Estimate:
    method = method or (bench.methods or ["sloreta"])[0]
    return estimate(bench, inverse_for(bench.montage, method, bench.regularization, tuple(bench.out)))


def mean_error(bench: DipoleSimulation) -> float:
    found = survey(bench, (bench.methods or ["sloreta"])[0], _SAMPLE)
    return float(np.linalg.norm(found - load_grid().mni[_SAMPLE], axis=1).mean())


def outward_shift(bench: DipoleSimulation, method: str) -> float:
    """For the deepest quarter of the voxels, in mm."""
    radii = np.linalg.norm(load_grid().mni - CENTRE, axis=1)
    deep = np.argsort(radii)[: len(radii) // 4 : 2]
    return float(np.mean(np.linalg.norm(survey(bench, method, deep) - CENTRE, axis=1) - radii[deep]))


def best_regularization(bench: DipoleSimulation) -> tuple[float, float]:
    """The least mean error, and the λ that gives it."""
    return min((mean_error(bench.changed(regularization=value)), value) for value in REGULARIZATIONS)


def _extremes(bench: DipoleSimulation) -> str:
    scalp, labels = bench.traces()[:, PEAK], bench.montage.labels
    return (
        f"{labels[scalp.argmax()]} is most positive, at {scalp.max():+.1f} µV, and {labels[scalp.argmin()]} most "
        f"negative, at {scalp.min():+.1f} µV."
    )


def _errors(bench: DipoleSimulation) -> str:
    return (
        "; ".join(
            f"{METHODS[m]}: {max(_estimate(bench, m).errors, default=0):.0f} mm" for m in bench.methods or ["sloreta"]
        )
        + "."
    )


def _merging(bench: DipoleSimulation) -> str:
    if len(bench.dipoles) != 2:
        return "This question needs two dipoles."
    (one, other), last = bench.dipoles, None
    for share in np.linspace(0, 0.5, 16):
        pair = [
            Dipole(at=tuple(a.place + share * (b.place - a.place)), direction=a.direction)
            for a, b in ((one, other), (other, one))
        ]
        found, apart = _estimate(bench.changed(dipoles=pair)), np.linalg.norm(pair[0].place - pair[1].place)
        if len(found.peaks) < 2 or max(found.errors) > apart / 3:
            return (
                f"They show as two down to {last:.0f} mm apart, and no longer at {apart:.0f} mm."
                if last
                else f"They are not told apart even at {apart:.0f} mm."
            )
        last = apart
    return "They stay apart all the way."


def _peak(bench: DipoleSimulation) -> str:
    if not len((found := _estimate(bench)).peaks):
        return "Nowhere: the scalp is silent."
    away = f", {min(found.errors):.0f} mm from the true source" if found.errors else ""
    return f"In the {load_grid().name(int(found.activity.argmax()))}{away}."


def _best(bench: DipoleSimulation) -> str:
    (error, value), least = best_regularization(bench), mean_error(bench.changed(regularization=REGULARIZATIONS[0]))
    blurs = [_estimate(bench.changed(regularization=each, noise=0)).spread for each in (REGULARIZATIONS[0], value)]
    return (
        f"λ = {value:g} brings the mean error from {least:.0f} mm to {error:.0f}. The price: "
        f"a clean source's blob widens from {blurs[0]:.0f} mm to {blurs[1]:.0f}."
    )


def _by_cap(bench: DipoleSimulation) -> str:
    errors = {cap: best_regularization(bench.changed(cap=cap, knocked_out=[], noisy=[]))[0] for cap in CAP_OF_SIZE}
    return (
        "Mean error, each at its best λ: "
        + ", ".join(f"{error:.0f} mm with {cap}" for cap, error in errors.items())
        + "."
    )


def _furia(words: str) -> Callable[[DipoleSimulation], str]:
    return lambda bench: words.format(
        **{key.replace(" ", "_"): count for key, count in furia_steps().counts.items()},
        best=furia_steps().best_frequency,
    )


ANSWERS: dict[str, Callable[[DipoleSimulation], str]] = {
    "extremes": _extremes,
    "size": lambda bench: (
        f"{np.ptp(bench.traces()[:, PEAK]):.1f} µV from the most negative electrode to the most positive."
    ),
    "errors": _errors,
    "spread": lambda bench: (
        "; ".join(f"{METHODS[m]}: {_estimate(bench, m).spread:.0f} mm" for m in bench.methods or ["sloreta"]) + "."
    ),
    "mean-error": lambda bench: f"{mean_error(bench):.0f} mm, over {len(_SAMPLE)} dipoles of random direction.",
    "outward-shift": lambda bench: (
        "For the deepest quarter of the voxels: "
        + "; ".join(f"{METHODS[m]} {outward_shift(bench, m):.0f} mm" for m in bench.methods or ["mne"])
        + "."
    ),
    "merging-distance": _merging,
    "peak": _peak,
    "best-regularization": _best,
    "error-by-cap": _by_cap,
    "furia-test": _furia("At {best:g} Hz, where {significant} of the {voxels} voxels differ."),
    "furia-cluster": _furia("{clusters_here} at this frequency, and {clusters} over all frequencies."),
    "furia-merge": _furia("{clusters} clusters become {merged} regions."),
    "furia-adapt": _furia("{dropped} voxels are dropped, over all regions."),
    "furia-fuzzify": _furia("{core} of its {strongest} voxels have a membership above one half."),
    "furia-rules": lambda bench: "\n".join(f"{rule[0].upper()}{rule[1:]}." for rule in furia_steps().rules),
}
