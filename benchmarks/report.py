"""The session report's time for 100 visits against 10, once each has been summarized."""

from dataclasses import replace
from unittest.mock import patch

from benchmarks.common import SCRATCH, in_a_process, ratio, side_by_side
from tests.visits import visit
from vrbci.reports.session import cache


def _summarized_visits(recording, count):
    """Links to one whole recording, each cached with a date of its own. Reading each would take minutes."""
    links = [SCRATCH / f"{number}.xdf" for number in range(count)]
    for link in links:
        link.hardlink_to(recording)
    summary, ticks = cache.summarize(recording)
    with patch.object(cache, "value_rows", return_value=cache.value_rows(recording.name, ticks)):
        for number, link in enumerate(links):
            dated = replace(summary, name=link.name, settings=summary.settings | {"started": f"{1900 + number}-01-01"})
            with patch.object(cache, "summarize", return_value=(dated, ticks)):
                cache.load_visit(link)
    return links


def measure(recording=None):
    visits = _summarized_visits(recording or visit(SCRATCH / "visit.xdf", participant="many"), 100)
    page = SCRATCH / "report.html"
    calls = [lambda count=count: in_a_process("report", *visits[:count], "-o", page) for count in (100, 10)]
    yield ratio("a report of summarized visits, 100 / 10", *side_by_side(*calls, rounds=1, each=1), "≤ 3")
