"""One XDF for a run: raw EEG, markers, the values shown, the settings and the versions."""

import json
import platform
import sys
from collections import defaultdict, deque
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from vrbci import __version__
from vrbci.acquisition.source import Chunk, Marker, SourceInfo, now
from vrbci.formats.channels import Channel
from vrbci.formats.xdf.read import GAP_MARKER, RECORDING_VERSION
from vrbci.formats.xdf.write import XdfWriter
from vrbci.paths import data_folder, file_name_part, make_folder, unused

_FLUSH_SECONDS, _SYNC_SECONDS = 0.25, 5.0


def dated_path(folder: str, participant: str, what: str, suffix: str) -> Path:
    """A new name in the participant's own folder."""
    person = file_name_part(participant or "anonymous")
    name = f"{person}_{datetime.now():%Y-%m-%d_%H%M%S}_{file_name_part(what)}{suffix}"
    return unused(data_folder() / folder / f"sub-{person}" / name)


class Recorder:
    """EEG is written by the acquisition thread. Other threads only queue markers and values for it."""

    def __init__(self, path: Path | None, settings: dict[str, Any]) -> None:
        if path is None:
            path = dated_path("recordings", settings.get("participant", ""), settings.get("scene_name", "eeg"), ".xdf")
            make_folder(path.parent)
        self.path, self.settings, self.failure = path.resolve(), settings, ""
        self._file = XdfWriter(path)
        self._chunks: list[Chunk] = []
        self._markers: deque[Marker] = deque()
        self._values: deque[tuple[str, Sequence[str], float, Sequence[float]]] = deque()
        self._streams: dict[tuple[str, ...], int] = {}
        self._samples, self._synced_at = 0, now()

    def begin(self, info: SourceInfo) -> None:
        versions = {"vrbci": __version__, "python": platform.python_version()} | {
            name: version(name) for name in ("numpy", "scipy", "pylsl")
        }
        settings = {
            "format": RECORDING_VERSION,
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "source": info.title,
        }
        channels = [
            Channel(label, "EEG", "microvolts", tuple(place.tolist()) if np.isfinite(place).all() else None)
            for label, place in zip(info.montage.labels, info.montage.positions, strict=True)
        ]
        about = {
            "simulated": str(info.simulated).lower(),
            "vrbci": json.dumps(settings | {"versions": versions} | self.settings),
        }
        self._eeg = self._file.add_stream(info.name, "EEG", info.rate, "float32", channels, **about)
        self._marker_stream = self._file.add_stream("vrbci-markers", "Markers", 0, "string", [Channel("marker")])
        self._durations = self._file.add_stream("vrbci-durations", "vrbci values", 0, "double64", [Channel("seconds")])
        self._others = info.others and self._file.add_stream(
            "vrbci-other-channels", "vrbci aux", info.rate, "double64", info.others
        )

    def write(self, chunk: Chunk) -> None:
        self._markers += [Marker(chunk.times[0], GAP_MARKER)] * chunk.after_gap + chunk.markers
        self._chunks.append(chunk)
        if chunk.times[-1] - self._chunks[0].times[0] >= _FLUSH_SECONDS or not self._samples:
            self._flush()

    def marker(self, marker: Marker) -> None:
        self._markers.append(marker)

    def values(self, stream: str, labels: Sequence[str], time: float, values: Sequence[float]) -> None:
        self._values.append((stream, labels, time, values))

    def _flush(self, last: bool = False) -> None:
        chunks, self._chunks = self._chunks, []
        markers = sorted((self._markers.popleft() for _ in range(len(self._markers))), key=lambda marker: marker.time)
        rows = defaultdict(list)
        for stream, labels, time, values in (self._values.popleft() for _ in range(len(self._values))):
            rows[stream, *labels].append((time, *values))
        if self.failure:
            return
        if chunks:
            times = np.concatenate([chunk.times for chunk in chunks])
            self._file.add_samples(self._eeg, times, np.hstack([chunk.data for chunk in chunks]).T)
            self._samples += len(times)
            if self._others:
                self._file.add_samples(
                    self._others, times, np.hstack([c.others for c in chunks if c.others is not None]).T
                )
        if markers:
            times = np.array([marker.time for marker in markers])
            self._file.add_samples(self._marker_stream, times, [marker.name for marker in markers])
            self._file.add_samples(self._durations, times, [[marker.duration] for marker in markers])
        for key, table in rows.items():
            if key not in self._streams:
                self._streams[key] = self._file.add_stream(
                    f"vrbci-{key[0]}", "vrbci values", 0, "double64", list(map(Channel, key[1:]))
                )
            self._file.add_samples(self._streams[key], np.array(table)[:, 0], np.array(table)[:, 1:])
        try:
            sync = now() - self._synced_at > _SYNC_SECONDS
            self._file.finish() if last else self._file.flush(sync)
            self._synced_at = now() if sync else self._synced_at
        except OSError as error:
            self.failure = (
                f"Recording stopped: {error.strerror}. {self.path} is whole up to here. Free space, and start again."
            )
            print(f"vrbci: {self.failure}", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Call once the acquisition thread has stopped."""
        if heard := self._samples or self._chunks:
            self._flush(last=True)
        self._file.close()
        if not heard:
            self.path.unlink(missing_ok=True)
