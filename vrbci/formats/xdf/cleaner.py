"""The eyes that a run removed, read back from its recording."""

from pathlib import Path

from vrbci.dsp.cleaning import table
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.formats.xdf.index import XdfFile


def read_projection(path: Path) -> EyeProjection | None:
    """Read what one of vrbci's own recordings last took out of its EEG, if anything."""
    file = XdfFile(path)
    stream = file.named(f"vrbci-{table.STREAM}")
    if stream is None or not stream.chunks:
        return None
    names = [channel.label for channel in stream.header.channels]
    return table.last_projection(names, file.read(stream, 0, stream.samples).T)
