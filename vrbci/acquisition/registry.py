"""From what a person typed to a source."""

from pathlib import Path

from vrbci import limits
from vrbci.acquisition.file import FileSource
from vrbci.acquisition.lsl.source import LslSource
from vrbci.acquisition.source import Source
from vrbci.formats.channels import ReadOptions
from vrbci.formats.text import check_file
from vrbci.head.montage import Montage
from vrbci.simulation.simulator import Simulator, SimulatorConfig


def make_source(
    spec: str,
    options: ReadOptions | None = None,
    seed: int = 0,
    markers: tuple[str, ...] = (),
    loop: bool = False,
) -> Source:
    """`spec` is a file, `lsl`, `lsl:NAME`, `sim` or `sim:NAME`."""
    kind, _, name = spec.partition(":")
    options = options or ReadOptions()
    if kind == "lsl":
        return LslSource(name or None, options, markers)
    if kind == "sim":
        simulator = Simulator(name, seed)
        if labels := options.pick or options.channels:
            setup = SimulatorConfig(Montage.from_labels(labels).labels, simulator.rate, simulator.participant.skill)
            return Simulator(setup, seed)
        return simulator
    check_file(Path(spec), limits.RECORDING_BYTES, "recording")
    return FileSource(Path(spec), options, loop)
