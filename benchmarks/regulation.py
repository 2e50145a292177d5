"""How often the session report claims regulation and learning, where they are and where they are not."""

from contextlib import suppress

from benchmarks.common import SCRATCH, Figure, data
from tests.visits import NULLS, practice, shown_share, visit
from vrbci.analysis.regulation import LEVEL
from vrbci.errors import UserError
from vrbci.reports.session.cache import load_visit
from vrbci.reports.session.progress import find_series

_VISITS = 6


def _series(paths):
    return find_series([load_visit(path).summary for path in paths])


def _learner():
    real = [visit(SCRATCH / f"real{seed}.xdf", participant="real", seed=seed) for seed in range(_VISITS)]
    replayed = {"sham": str(real[0])}
    sham = [
        visit(SCRATCH / f"sham{seed}.xdf", feedback=replayed, participant="sham", seed=100 + seed)
        for seed in range(_VISITS)
    ]
    for name, paths, regulation, learning in (("learner", real, "≥ 4", "≥ 1"), ("sham", sham, "≤ 1", "≤ 0")):
        (series,) = _series(paths)
        shown = sum(summary.regulates for summary in series.visits)
        yield Figure(f"simulated {name}, visits of {_VISITS} that show regulation", shown, regulation)
        yield Figure(
            f"simulated {name}, changes that count as learning", len(series.findings), learning, series.verdict
        )


def _no_feedback():
    files = sorted((data() / "ssvep").glob("*.fif"))
    blocks = practice(6, training=15, rest=10, baseline=40)  # the files end before alpha's own third rest
    paths = []
    for file in files:
        with suppress(UserError):  # too little of its baseline is clean
            paths.append(visit(SCRATCH / f"{file.stem}.xdf", file, blocks, participant="ssvep"))
    all_series = _series(paths)
    visits = [summary for series in all_series for summary in series.visits]
    judged = f"{sum(summary.regulation is not None for summary in visits)} of {len(files)} could be judged"
    yield Figure("ssvep recordings that show regulation", sum(summary.regulates for summary in visits), "≤ 1", judged)
    yield Figure("ssvep, changes that would count as learning", sum(len(each.findings) for each in all_series), "≤ 0")


def measure():
    for null in NULLS:
        yield Figure(f"share that shows regulation, {null}", shown_share(null, 2000), f"≤ {LEVEL}")
    yield from _learner()
    yield from _no_feedback()
