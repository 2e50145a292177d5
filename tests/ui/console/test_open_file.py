"""The console's Open file, which leads to the viewer."""

from tests.helpers import save_fif, wait_for
from tests.ui.driving import at_the_console
from vrbci.simulation.simulator import Simulator


def test_a_recording_opens_in_the_viewer(x_display, tmp_path):
    simulator = Simulator("19")
    path = save_fif(tmp_path / "rest_raw.fif", simulator.generate(12), simulator.montage.labels, 256)
    with at_the_console(x_display, tmp_path) as operator:
        console = operator.window
        operator.press("Open file…")
        operator.find("^Open a recording$")
        operator.do("type", str(path))
        operator.do("key", "Return")
        wait_for(lambda: len(operator.do("search", "--onlyvisible", "--name", "^vrbci$").split()) == 2, 90)
        assert "box rest_raw.fif" in (tmp_path / "map.json").read_text()
        operator.window = console
