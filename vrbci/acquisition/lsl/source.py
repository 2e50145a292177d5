"""Live EEG over LSL, with its markers, a watchdog and reconnection."""

import socket
import time
from contextlib import suppress
from typing import Any

import numpy as np

from vrbci.acquisition.clocks import StampSmoother
from vrbci.acquisition.lsl.inlets import Inlet, find_streams, headers_of, lsl
from vrbci.acquisition.source import Chunk, Marker, Source, SourceInfo, SourceRequest, now
from vrbci.errors import UserError, listing
from vrbci.formats.channels import ReadOptions, check_size, plan_channels
from vrbci.formats.table import TriggerDecoder
from vrbci.formats.units import choose_scale
from vrbci.formats.xdf.streams import StreamHeader, choose_eeg

OWN_SOURCE_ID = "vrbci-output"
PATIENCE_SECONDS = 15.0
_SILENCE_SECONDS = 1.5
_REOPEN_SECONDS = 5.0
_UNIT_CHECK_SECONDS = 0.5


def belongs_with(markers: StreamHeader, eeg: StreamHeader, everything: list[StreamHeader]) -> bool:
    """Markers come from the amplifier's machine or from ours, and are not another amplifier's."""
    if not markers.is_markers or markers.source_id.startswith(OWN_SOURCE_ID):
        return False
    if markers.host not in (eeg.host, socket.gethostname()):
        return False
    owners = [
        s.name for s in [eeg, *everything] if s.may_be_eeg and markers.name.startswith(s.name.removesuffix("-EEG"))
    ]
    return not owners or max(owners, key=len) == eeg.name


class LslSource:
    live = True

    def __init__(self, wanted: str | None, options: ReadOptions | None = None, markers: tuple[str, ...] = ()) -> None:
        self.name = wanted or "an EEG stream"
        self._wanted, self._options, self._wanted_markers = wanted, options or ReadOptions(), markers
        self.connected = False
        self.notes: list[str] = []
        self.visible: list[StreamHeader] = []
        self._eeg: Inlet | None = None
        self._marker_inlets: dict[str, Inlet] = {}
        self._unreachable: set[str] = set()
        self._resolver: Any = None
        self._backlog: list[tuple[Any, np.ndarray]] = []
        self._heard_at = self._opened_at = self._searched_at = 0.0

    def open(self) -> SourceInfo | None:
        if self._resolver is None:
            self._resolver = lsl().ContinuousResolver(forget_after=2.0)
        if self._eeg is None and not self._connect():
            return None
        # The unit is checked against the signal's size, so some signal has to come first.
        self._pull()
        self._connect_markers()
        if sum(len(stamps) for _, stamps in self._backlog) < _UNIT_CHECK_SECONDS * self._rate:
            if now() - max(self._heard_at, self._opened_at) > _REOPEN_SECONDS:
                self._drop()
            time.sleep(0.02)
            return None
        plan, first = self._plan, np.concatenate([samples for samples, _ in self._backlog]).T
        self._scale, unit_notes = choose_scale(
            plan.units, first[plan.rows].astype(float), self._rate, self._options.unit
        )
        self.notes += [*plan.notes, *unit_notes]
        self._others = [i for i in range(len(self.header.channels)) if i not in plan.rows]
        self._triggers = {row: TriggerDecoder() for row in plan.triggers}
        self._clock, self.connected = StampSmoother(self._rate), True
        return SourceInfo(
            self.name, "lsl", self._rate, plan.montage, self.header.simulated, tuple(plan.others), plan.device
        )

    def _connect(self) -> bool:
        found = {h: info for h, info in find_streams(0.7).items() if not h.source_id.startswith(OWN_SOURCE_ID)}
        self.visible = list(found)
        chosen = choose_eeg(self.visible, self._wanted, "Choose one with lsl:NAME, lsl:NAME@HOST or lsl:ID.")
        if chosen is None:
            return False
        self._rate = self._options.rate or chosen.rate
        check_size(chosen.name, len(chosen.channels), self._rate)
        if not self._attach(found[chosen]):
            return False
        assert self._eeg is not None
        self.header, self.name, self._backlog = self._eeg.header, chosen.name, []
        self._strangers = {header.uid for header in found if header is not chosen}
        self._plan = plan_channels(chosen.name, self.header.channels, self._options)
        self._connect_markers(found)
        return True

    def _attach(self, resolved: Any) -> bool:
        try:
            inlet = Inlet(resolved)
        except ConnectionError:
            return False
        self._drop()
        self._eeg, self._opened_at = inlet, now()
        return True

    def _drop(self) -> None:
        if self._eeg is not None:
            self._eeg.close()
        self._eeg = None

    def _reconnect(self) -> None:
        """Look for the same amplifier: by name, host and shape, and never one that ran beside it."""
        ours, found = self.header, find_streams(0.3)
        silent = self._eeg.header.uid if self._eeg and now() - self._opened_at < _REOPEN_SECONDS else None
        for header, resolved in found.items():
            same = (header.name, header.host, header.kind, header.rate) == (
                ours.name,
                ours.host,
                ours.kind,
                ours.rate,
            )
            if not same or header.uid in self._strangers or header.uid == silent or self._pull():
                continue
            if len(header.channels) == len(ours.channels) and not self._attach(resolved):
                continue
            if self._eeg and len(header.channels) == len(ours.channels) and self._eeg.header.channels == ours.channels:
                self._clock.restart()
                self._connect_markers(found)
                return
            self._drop()
            self._strangers.add(header.uid)
            self.notes.append(f"{ours.name} came back with other channels. Restore them, or start vrbci again.")

    def _connect_markers(self, found: dict[StreamHeader, Any] | None = None) -> None:
        if found is None and now() - self._searched_at < 0.5:
            return
        found, self._searched_at = found or headers_of(self._resolver.results()), now()
        for header, resolved in found.items():
            if header.uid in self._marker_inlets or header.uid in self._unreachable or header.uid == self.header.uid:
                continue
            named = any(header.answers_to(name) for name in self._wanted_markers)
            if named if self._wanted_markers else belongs_with(header, self.header, list(found)):
                try:
                    self._marker_inlets[header.uid] = Inlet(resolved)
                except ConnectionError:
                    self._unreachable.add(header.uid)

    def _pull(self) -> bool:
        try:
            samples, stamps = self._eeg.pull(max(256, int(self._rate))) if self._eeg else ((), np.zeros(0))
        except ConnectionError:
            self._drop()
            return False
        if len(stamps):
            self._backlog.append((samples, stamps))
            self._heard_at = now()
        return bool(len(stamps))

    def _pull_markers(self) -> list[Marker]:
        markers = []
        for uid, inlet in list(self._marker_inlets.items()):
            try:
                samples, stamps = inlet.pull(256)
            except ConnectionError:
                del self._marker_inlets[uid]
                continue
            for row, stamp in enumerate(stamps):
                at = self._clock.marker_time(stamp)
                markers += [Marker(at, *marker) for marker in inlet.header.marker_names(samples[row])]
        return markers

    def read(self, until: float) -> Chunk | None:
        if not self._backlog and not self._pull():
            self.connected = self._eeg is not None and now() - self._heard_at < _SILENCE_SECONDS
            if not self.connected and now() - self._opened_at > 0.5:
                self._reconnect()
            return None
        self.connected = True
        samples, stamps = self._backlog.pop(0)
        if (count := self._clock.unbroken(stamps)) < len(stamps):
            self._backlog.insert(0, (samples[count:], stamps[count:]))
        times, gap = self._clock.smooth(stamps[:count])
        if (
            self._clock.rebased
            and (note := f"{self.name} is stamped on another clock; it was re-based.") not in self.notes
        ):
            self.notes.append(note)
        self._connect_markers()
        values, markers = samples[:count].T, self._pull_markers()
        for row, decoder in self._triggers.items():
            found = [Marker(times[at], name) for at, name in decoder.decode(values[row].astype(float))]
            markers += found if found and not self._triggers_come_twice() else []
        data = values[self._plan.rows] * self._scale[:, None]
        return Chunk(
            data,
            times,
            markers,
            gap is not None,
            max(0, round((gap or 0) * self._rate) - 1),
            values[self._others],
        )

    @property
    def has_markers(self) -> bool:
        return bool(self._marker_inlets or self._triggers)

    def _triggers_come_twice(self) -> bool:
        """Brain Products amplifiers repeat their trigger channel as a marker stream."""
        streams = [inlet.header.name for inlet in self._marker_inlets.values()]
        return any(name.startswith(("actiCHampMarkers", f"{self.name}-DeviceTrigger")) for name in streams)

    def close(self) -> None:
        for inlet in self._marker_inlets.values():
            with suppress(RuntimeError):
                inlet.close()
        self._marker_inlets, self._resolver = {}, None
        self._drop()


def check_waiting(source: Source, seconds: float) -> None:
    """A run with no window gives up on a stream that has sent nothing in this time."""
    if isinstance(source, LslSource) and seconds > PATIENCE_SECONDS:
        seen = listing(f"{header.name} ({header.kind})" for header in source.visible)
        raise UserError(
            f"No samples came from {source.name} over LSL in {PATIENCE_SECONDS:g} s; streams visible: {seen}. "
            "Start the amplifier's LSL app (or vrbci play sim), and let it through the firewall."
        )


def open_lsl(request: SourceRequest) -> LslSource:
    """Make the source `lsl` or `lsl:NAME`."""
    return LslSource(request.name or None, request.options, request.markers)
