"""LSL stream headers, which live streams and XDF files share."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml.ElementTree import fromstring

from vrbci import limits
from vrbci.errors import UserError, listing
from vrbci.formats.channels import Channel

NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # control characters that no parser accepts

_EEG_TYPES = ("eeg", "exg", "signal", "data", "")
_SHORTEST_UID = 6
_MOST_CHANNELS = 100 * limits.CHANNELS  # so that a false count cannot fill the memory
_OTHER_SIGNALS = re.compile(r"[_-](acc|gyr|cnt|bat|valid|accelerometer|quality)$", re.IGNORECASE)


@dataclass(frozen=True)
class StreamHeader:
    """What an LSL stream says about itself."""

    name: str
    kind: str  # LSL's "type"
    rate: float  # Hz; 0 if irregular
    format: str  # of its values, such as "float32" or "string"
    channels: tuple[Channel, ...]
    host: str = ""
    source_id: str = ""
    uid: str = ""
    simulated: bool = False
    settings: str = ""  # JSON, in our own recordings
    factors: tuple[float, ...] = ()  # each channel's `scaling_factor`; empty if they are all 1

    @classmethod
    def from_xml(cls, xml: str) -> "StreamHeader":
        """Parse a header. Channels that it counts but does not describe are left blank."""
        info = fromstring(NOT_IN_XML.sub("", xml))
        count = min(int(info.findtext("channel_count", "0")), _MOST_CHANNELS)
        elements = info.findall("desc/channels/channel") or info.findall("desc/channel")
        described = [_parse_channel(element) for element in elements]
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
            factors=_parse_factors(elements, count),
        )

    @property
    def is_markers(self) -> bool:
        """Whether its type says that it carries events."""
        return re.search(r"marker|annotation|event|stim|trigger", self.kind, re.IGNORECASE) is not None

    @property
    def is_signal(self) -> bool:
        """Whether it carries numbers other than events. Some amplifiers declare no rate."""
        return self.format != "string" and not self.is_markers

    @property
    def may_be_eeg(self) -> bool:
        """Whether it is a signal, and neither its type nor its name says that it is something else."""
        types = _EEG_TYPES if self.rate > 0 else ("eeg",)
        return self.is_signal and self.kind.lower() in types and not _OTHER_SIGNALS.search(self.name)

    @property
    def full_name(self) -> str:
        """NAME@HOST, which tells apart streams of one name."""
        return f"{self.name}@{self.host}"

    def apply_factors(self, values: np.ndarray) -> np.ndarray:
        """Turn values as sent, shape (channels, samples), into the units that the channels state."""
        if not self.factors:
            return values
        return values * np.array(self.factors)[:, None]

    def answers_to(self, wanted: str) -> bool:
        """Tell whether a person means this stream: by name, NAME@HOST, source id or the start of its uid."""
        by_uid = len(wanted) >= _SHORTEST_UID and self.uid.startswith(wanted)
        return wanted in (self.name, self.full_name, self.source_id) or by_uid

    def summary(self) -> str:
        """Describe the stream well enough to choose it from several."""
        return f"{self.name} ({len(self.channels)} channels, host {self.host or '?'}, id {self.uid[:8] or '?'})"

    def marker_names(self, sample: Sequence[str] | np.ndarray) -> list[tuple[str, float]]:
        """Give the markers in one sample of a marker stream, as (name, duration in seconds)."""
        if self.format == "string":
            name = " ".join(str(value) for value in sample).strip()
            if name in ("", "0"):  # actiCHamp also reports each return to 0
                return []
            return [(name, 0.0)]
        if self.kind == "annotations":  # MNE-LSL: a channel for each name, holding the duration, or −1
            active = np.flatnonzero(sample).tolist()
            return [(self.channels[row].label, max(0.0, float(sample[row]))) for row in active]
        if len(sample) == 0 or sample[0] == 0:
            return []
        return [(f"{float(sample[0]):.10g}", 0.0)]


def _parse_channel(element: Element) -> Channel:
    label = element.findtext("label") or element.findtext("name", "")
    position = tuple(map(float, element.findtext("mni", "").split()))
    return Channel(label.strip(), element.findtext("type", ""), element.findtext("unit", ""), position or None)


def _parse_factors(elements: list[Element], count: int) -> tuple[float, ...]:
    factors = np.ones(max(0, count))
    for row, element in enumerate(elements[:count]):
        with suppress(ValueError):
            factors[row] = float(element.findtext("scaling_factor", "1").replace(",", "."))
    factors[~np.isfinite(factors) | (factors == 0)] = 1
    if (factors == 1).all():
        return ()
    return tuple(factors.tolist())


def choose_eeg(streams: Sequence[StreamHeader], wanted: str | None, remedy: str) -> StreamHeader | None:
    """Choose the one EEG stream meant, or None if it is not there. Several are refused with `remedy`, never guessed."""
    if wanted:
        streams = [stream for stream in streams if stream.answers_to(wanted) and stream.is_signal]
    candidates = [stream for stream in streams if stream.may_be_eeg]
    if wanted and not candidates:  # a signal that is asked for by name may be of any type
        candidates = list(streams)
    if not candidates:
        return None
    candidates = [stream for stream in candidates if stream.rate > 0] or candidates
    if len(candidates) > 1:
        summaries = listing(stream.summary() for stream in candidates)
        raise UserError(f"Several streams could be the EEG: {summaries}. {remedy}")
    return candidates[0]
