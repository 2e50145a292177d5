"""What a source holds."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.file import FileSource
from vrbci.acquisition.source import Source
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter


def typical_amplitude(pieces: Iterable[tuple[bool, np.ndarray]], rate: float) -> float | None:
    """The median over channels of the standard deviation after a 1 Hz high-pass. Pieces are (after a gap, data)."""
    if rate <= 4:
        return None
    high_pass, energy, count = StreamFilter(butterworth(1.0, None, rate, 4)), np.zeros(1), 0
    for after_gap, data in pieces:
        if after_gap:
            high_pass.reset()
        energy = energy + np.square(high_pass(np.nan_to_num(data, posinf=0, neginf=0))).sum(1)
        count += data.shape[1]
    return float(f"{np.median(np.sqrt(energy / count)):.4g}")


def survey(source: Source, seconds: float) -> dict[str, Any]:
    """A file is read whole; anything else is listened to for `seconds`."""
    pieces: Iterable[tuple[bool, np.ndarray]]
    if isinstance(source, FileSource):
        info, recording = source.open(), source.recording
        breaks, samples, left_out = set(recording.breaks), recording.samples, recording.left_out
        pieces = ((start in breaks, piece) for start, piece in recording.pieces())
        events = [event.name for event in recording.events]
    else:
        feed = Feed(source, fast=not source.live, duration=seconds)
        batches = [batch for batch in feed.batches() if batch]
        assert feed.info is not None
        info, samples, left_out = feed.info, feed.samples, [channel.label for channel in feed.info.others]
        pieces = [(bool(batch.gaps), batch.data) for batch in batches]
        events = [marker.name for batch in batches for marker in batch.markers]
    return {
        "source": info.name,
        "simulated": info.simulated,
        "rate": info.rate,
        "channels": list(info.montage.labels),
        "unplaced": info.montage.names(~info.montage.placed),
        "left_out": left_out,
        "samples": samples,
        "seconds": round(samples / info.rate, 3),
        "events": dict(sorted(Counter(events).items())),
        "sd_uv": typical_amplitude(pieces, info.rate),
        "notes": source.notes,
    }
