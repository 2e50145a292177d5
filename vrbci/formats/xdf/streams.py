"""LSL stream headers, which live streams and XDF files share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from defusedxml.ElementTree import fromstring

from vrbci import limits
from vrbci.errors import UserError, listing
from vrbci.formats.channels import Channel

_OTHER_SIGNALS = re.compile(r"[_-](acc|gyr|cnt|bat|valid|accelerometer|quality)$", re.IGNORECASE)


@dataclass(frozen=True)
class StreamHeader:
    name: str
    kind: str
    rate: float
    format: str
    channels: tuple[Channel, ...]
    host: str = ""
    source_id: str = ""
    uid: str = ""
    simulated: bool = False
    settings: str = ""  # JSON, in our own recordings

    @classmethod
    def from_xml(cls, xml: str) -> "StreamHeader":
        info = fromstring(re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", xml))
        count = min(int(info.findtext("channel_count", "0")), 100 * limits.CHANNELS)
        described = [_channel(item) for item in info.findall("desc/channels/channel") or info.findall("desc/channel")]
        return cls(
            name=info.findtext("name", ""),
            kind=info.findtext("type", ""),
            rate=float(info.findtext("nominal_srate", "0").replace(",", ".")),
            format=info.findtext("channel_format", "float32"),
            channels=tuple(described[:count] + [Channel()] * (count - len(described))),
            host=info.findtext("hostname", ""),
            source_id=info.findtext("source_id", ""),
            uid=info.findtext("uid", ""),
            simulated=info.findtext("desc/simulated") == "true",
            settings=info.findtext("desc/vrbci", ""),
        )

    @property
    def is_markers(self) -> bool:
        return re.search(r"marker|annotation|event|stim|trigger", self.kind, re.IGNORECASE) is not None

    @property
    def is_signal(self) -> bool:
        return self.format != "string" and self.rate > 0 and not self.is_markers

    @property
    def may_be_eeg(self) -> bool:
        typed = self.kind.lower() in ("eeg", "exg", "signal", "data", "")
        return self.is_signal and typed and not _OTHER_SIGNALS.search(self.name)

    @property
    def full_name(self) -> str:
        return f"{self.name}@{self.host}"

    def answers_to(self, wanted: str) -> bool:
        by_uid = len(wanted) >= 6 and self.uid.startswith(wanted)
        return wanted in (self.name, self.full_name, self.source_id) or by_uid

    def summary(self) -> str:
        return f"{self.name} ({len(self.channels)} channels, host {self.host or '?'}, id {self.uid[:8] or '?'})"

    def marker_names(self, sample: Sequence[Any]) -> list[tuple[str, float]]:
        """The (name, duration) markers in one sample of a marker stream."""
        if self.format == "string":
            name = " ".join(str(value) for value in sample).strip()
            return [(name, 0.0)] if name not in ("", "0") else []  # actiCHamp also reports each return to 0
        if self.kind == "annotations":  # MNE-LSL: a channel for each name, holding the duration, or −1
            return [(self.channels[i].label, max(0.0, float(sample[i]))) for i in np.flatnonzero(sample).tolist()]
        return [(f"{float(value):.10g}", 0.0) for value in sample[:1] if value]


def _channel(item: Any) -> Channel:
    mni = item.findtext("mni", "").split()
    label = item.findtext("label") or item.findtext("name", "")
    return Channel(label.strip(), item.findtext("type", ""), item.findtext("unit", ""), tuple(map(float, mni)) or None)


def choose_eeg(streams: Sequence[StreamHeader], wanted: str | None, remedy: str) -> StreamHeader | None:
    """The one EEG stream meant, or None if it is not there. We never guess between several."""
    if wanted:
        streams = [stream for stream in streams if stream.answers_to(wanted) and stream.is_signal]
    candidates = [stream for stream in streams if stream.may_be_eeg] or (list(streams) if wanted else [])
    if len(candidates) > 1:
        raise UserError(f"Several streams could be the EEG: {listing(s.summary() for s in candidates)}. {remedy}")
    return candidates[0] if candidates else None
