"""An engine that also plays a scene."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.source import Marker, SourceInfo, now
from vrbci.dsp.filters import MAINS
from vrbci.dsp.preprocessor import Block
from vrbci.engine.engine import Engine
from vrbci.engine.stages.source_map import MapSettings, SourceMapStage
from vrbci.formats.xdf.stored import NOTE
from vrbci.paradigms.base import PAUSE, RESUME, THRESHOLD, Paradigm
from vrbci.paradigms.flashing import VIRTUAL_REFRESH, Flashing
from vrbci.simulation.simulator import Simulator

_ACTIONS = (PAUSE, RESUME, THRESHOLD)
_STALLED_SECONDS = 0.4


class Session(Engine):
    """Stimuli are counted in the window's own frames. With no window, an ideal 60 Hz screen is assumed."""

    fast_step = 0.125

    def __init__(self, feed: Feed, paradigm: Paradigm, mains: tuple[float, ...] = MAINS) -> None:
        feedback = paradigm.scene.feedback
        settings = MapSettings(feedback.reward.band) if feedback else None
        super().__init__(feed, SourceMapStage(settings, optional=True), mains)
        self.paradigm, self.sinks = paradigm, list[Any]()
        self.stages.append(self)
        self.details.append(self._scene_details)
        paradigm.notes = self.notes
        self.participant = feed.source.participant if isinstance(feed.source, Simulator) else None
        self.autopilot = True
        self.by_hand: str | None = None  # what the keys tell the simulated participant to do
        self._flashing = paradigm if isinstance(paradigm, Flashing) else None
        self._real_screen, self._virtual_swap = paradigm.context.real_screen and not feed.fast, 0.0
        self._heard_at = 0.0
        self._actions: deque[tuple[float, str]] = deque()
        if self._flashing and not self._real_screen:
            self._flashing.screen.assume(VIRTUAL_REFRESH)

    def begin(self, info: SourceInfo) -> None:
        self._rate = info.rate
        self.paradigm.begin(info)

    def act(self, action: str) -> None:
        """It takes effect at the next tick. Flashing stops at once, even if the stream has died."""
        self._actions.append((0.0, action))
        if self._flashing and action == PAUSE:
            self._flashing.darken()

    def toggle_pause(self) -> None:
        self.act(RESUME if self.paradigm.state.paused else PAUSE)

    def note(self, text: str) -> None:
        self._publish(Marker(self.feed.now(), NOTE + text), self.sinks[:1] if self.recorder else [])

    def _publish(self, marker: Marker, sinks: list[Any] | None = None) -> None:
        for sink in self.sinks if sinks is None else sinks:
            sink.marker(marker)

    def process(self, block: Block) -> None:
        paradigm = self.paradigm
        paradigm.buffer.process(block)
        paradigm.alarm, paradigm.latency = self.alarm, self.timer.recent_latency or 0.0
        self._heard_at = self.feed.now()
        while self.events:
            event = self.events.popleft()
            if event.name.startswith(_ACTIONS):  # a replay of our own recording
                self._actions.append((event.sample, event.name))
            elif self._flashing and event.name.startswith(Flashing.OWN):
                self._flashing.flashed(replace(event, name=event.name.removeprefix(Flashing.OWN)))
            else:
                paradigm.cues.append(event)
        del paradigm.cues[:-1000]
        while paradigm.time + paradigm.tick_seconds <= paradigm.buffer.seconds + 1e-9 and not paradigm.finished:
            sample = round((paradigm.time + paradigm.tick_seconds) * self._rate) - 1
            while self._actions and self._actions[0][0] <= sample + 0.01:
                paradigm.act(self._actions.popleft()[1])
            paradigm.tick()
            self._deliver(sample)
            self._direct_participant()

    def _deliver(self, sample: int) -> None:
        outbox = self.paradigm.outbox
        if self.sinks and (outbox.markers or outbox.values):
            time = self.time_of(sample)
            for name, duration in outbox.markers:
                self._publish(Marker(time, name, duration))
            for sink in self.sinks:
                for stream, labels, values in outbox.values:
                    sink.values(stream, labels, time, values)
            for stream, labels, values in outbox.private if self.recorder else ():
                self.sinks[0].values(stream, labels, time, values)
        outbox.private.clear()
        outbox.markers.clear()
        outbox.values.clear()

    def _direct_participant(self) -> None:
        if (participant := self.participant) is None:
            return
        intent, paused = self.paradigm.intent, self.paradigm.state.paused
        steered = self.autopilot or self.paradigm.state.phase != "play"
        participant.imagine(None if paused else intent.imagine if steered else self.by_hand)
        participant.regulate(intent.regulating and not paused)
        if intent.feedback is not None and not paused:
            participant.reinforce(intent.feedback, self.paradigm.tick_seconds)

    def _swapped(self, time: float) -> None:
        """The frame that the paradigm last described is on the screen now."""
        assert self._flashing is not None
        intent, live = self.paradigm.intent, self.state == "live"
        shown = self._flashing.state.stimulus
        time += self.paradigm.scene.flash.display_delay_ms / 1000
        for name in self._flashing.swapped(time, live):
            self._publish(Marker(time, name))
            self.add_marker(Marker(time, Flashing.OWN + name))
            if self.participant and name.startswith(("row/", "col/", "item/")):
                self.participant.see_flash(time, intent.attend in shown.lit)
        if self.participant:
            by_hand = dict(zip(("left", "right"), self.paradigm.scene.flash.frequencies, strict=True)).get(
                self.by_hand or ""
            )
            watched = intent.flicker if self.autopilot or self.paradigm.state.phase != "play" else by_hand
            self.participant.watch_flicker(watched if shown.flicker else None)

    def _virtual_frames(self, until: float) -> None:
        if self._flashing and not self._real_screen and self.position:
            self._virtual_swap = max(self._virtual_swap, until - 1)
            while self._virtual_swap + 1 / VIRTUAL_REFRESH <= until:
                self._virtual_swap += 1 / VIRTUAL_REFRESH
                self._swapped(self._virtual_swap)

    def advance_virtual_time(self, seconds: float) -> None:
        self._virtual_frames(self.feed.now() + seconds)
        super().advance_virtual_time(seconds)

    def frame_shown(self) -> None:
        if self._flashing and self._real_screen:
            self._swapped(now())
        self._virtual_frames(self.feed.now())
        super().frame_shown()

    def _scene_details(self) -> dict[str, Any]:
        state = self.paradigm.state
        # With no samples there are no ticks, and the last one's reward must not stand.
        if state.feedback and self.feed.now() - self._heard_at > _STALLED_SECONDS and not self.paradigm.finished:
            state = replace(state, feedback=replace(state.feedback, z=np.nan, rewarded=False, level=0.0))
        return {"scene": state, "decision": getattr(self.paradigm, "decision", None)}

    @property
    def done(self) -> bool:
        return self.paradigm.finished or super().done

    def report(self) -> dict[str, Any]:
        paradigm = self.paradigm
        outcome = {
            "scene": paradigm.scene.name,
            "completed": paradigm.completed,
            "score": round(float(paradigm.score), 4),
        }
        return outcome | paradigm.results | super().report()
