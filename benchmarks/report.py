"""The session report's time for 100 visits against 10. Summarizing them first takes most of this benchmark's time."""

import shutil

from benchmarks.common import SCRATCH, in_a_process, ratio, side_by_side
from tests.visits import visit
from vrbci.formats.xdf.stored import read_stored
from vrbci.reports.session.cache import load_visit


def _dated_copies(path, count):
    """Copies that began in different years, so that each is a visit."""
    started = read_stored(path).settings["started"].encode()
    content = path.read_bytes()
    folder = SCRATCH / "copies"
    folder.mkdir()
    copies = [folder / f"{number}.xdf" for number in range(count)]
    for number, copy in enumerate(copies):
        copy.write_bytes(content.replace(started, b"%d" % (1900 + number) + started[4:]))
    return copies


def measure():
    copies = _dated_copies(visit(SCRATCH / "visit.xdf", participant="many"), 100)
    for copy in copies:
        load_visit(copy)
    page = SCRATCH / "copies" / "report.html"
    calls = [lambda count=count: in_a_process("report", *copies[:count], "-o", page) for count in (100, 10)]
    yield ratio("a report of summarized visits, 100 / 10", *side_by_side(*calls, rounds=2, each=1), "≤ 3")
    shutil.rmtree(page.parent)
