"""Neurofeedback: blocks of baseline, training, rest and transfer."""

from collections import deque
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.errors import UserError
from vrbci.formats.xdf.stored import BLOCK_KINDS, FEEDBACK_COLUMNS, SIGNAL
from vrbci.paradigms.base import THRESHOLD, Paradigm, ParadigmContext, Script
from vrbci.paradigms.neurofeedback.protocol import BlockSettings, sequence
from vrbci.paradigms.neurofeedback.z_score import BASELINE_RATE, FEWEST_CLEAN_SECONDS, BaselineZScore, Reading
from vrbci.paradigms.scene_file import Scene
from vrbci.paradigms.state import FeedbackState

INSTRUCTIONS = {
    "baseline": "Sit still with your eyes open, and let your mind wander.",
    "training": "Find the state of mind that raises the feedback, and stay in it.",
    "rest": "Rest. You may move and blink.",
    "transfer": "Do what worked before. This time there is no feedback.",
}
HISTORY_SECONDS, HISTORY_RATE = 20, 8
LEVEL_SECONDS = 2.0  # from dark to bright takes at least this long, so brightness cannot flash
_THRESHOLD_SPEED = 0.25  # z a second, while every tick errs the same way
_INSTRUCTION_SECONDS = 4.0
_BASELINE_TRIES = 3


class Feedback(Paradigm):
    tick_seconds = 1 / 64

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        super().__init__(scene, context)
        assert scene.feedback is not None
        self.settings, self.gauge = scene.feedback, BaselineZScore(scene)
        self.blocks = sequence(scene.block, self.rng)
        self.buffer_seconds = 5 + max(block.seconds for block in self.blocks if block.kind == "baseline")
        self.threshold, self._adapts = self.settings.threshold, self.settings.reward_rate is not None
        self._reading, self._level, self._ticks = Reading(), 0.0, 0
        self._history: deque[float] = deque(maxlen=HISTORY_SECONDS * HISTORY_RATE)
        self._earlier, self._sham_ticks = np.zeros(1), 0
        self._training_ticks = self._clean_ticks = self._rewarded_ticks = 0
        self.show(blinded=self.settings.blind or context.allocation == "sham" or any(b.sham for b in self.blocks))

    def begin(self, info: SourceInfo) -> None:
        super().begin(info)
        self.gauge.begin(self.buffer, self.notes)
        if (file := self.context.baseline) is not None:
            if not self.gauge.calibrate(file, 0, file.seconds):
                raise UserError(
                    f"{file.name} has under {FEWEST_CLEAN_SECONDS:g} s of clean signal at the protocol's electrodes. "
                    "Give a calmer --baseline."
                )
            self.blocks = self.blocks[1:]
            self._calibrated()

    def _calibrated(self) -> None:
        self._earlier = np.repeat(self.gauge.baseline_z, round(1 / (self.tick_seconds * BASELINE_RATE)))
        self.results |= {"signal": self.gauge.name, "alpha_peak_hz": self.gauge.alpha_peak}

    def act(self, action: str) -> None:
        """A threshold set by the operator stays where it was put."""
        super().act(action)
        if action.startswith(THRESHOLD):
            with suppress(ValueError):
                self.threshold, self._adapts = float(action.removeprefix(THRESHOLD)), False

    def sense(self) -> None:
        self._reading = self.gauge.read(self.time, self.tick_seconds)
        if self.alarm:
            self._reading = Reading(held="the sampling rate is off")
        if self.state.paused and self.state.feedback:
            self.show(feedback=replace(self.state.feedback, z=np.nan, rewarded=False))

    def script(self) -> Script:
        self.mark(SIGNAL + self.gauge.name)
        for number, block in enumerate(self.blocks):
            for tries_left in reversed(range(_BASELINE_TRIES)):
                began = self.time
                yield from self._block(number, block)
                # Later baselines are only measured: all blocks must share one scale.
                if block.kind != "baseline" or self.gauge.calibrated:
                    break
                if self.gauge.calibrate(self.buffer, began, self.time):
                    self._calibrated()
                    self.mark(SIGNAL + self.gauge.name)
                    break
                if not tries_left:
                    raise UserError(
                        "Three baselines had too little clean signal. Check the cap's contact, and start again."
                    )
                self.notes.append("The baseline had too little clean signal, so it is taken again. Check the contact.")
        self.show(feedback=self.state.feedback and replace(self.state.feedback, z=np.nan, rewarded=False), tally="")
        self.end(True, f"Reward for {self.score:.0%} of the clean training time.")

    def _block(self, number: int, block: BlockSettings) -> Script:
        instruction, began, own = block.instruction or INSTRUCTIONS[block.kind], self.played, []
        sign = -1 if (block.direction or self.settings.direction) == "down" else 1
        sham = block.kind == "training" and (block.sham or self.context.allocation == "sham")
        told = number and (self.blocks[number - 1].kind, self.blocks[number - 1].instruction) == (
            block.kind,
            block.instruction,
        )
        self.mark(f"block/{block.kind}", block.seconds)
        self.intent.regulating = block.kind in ("training", "transfer")
        phase = "calibrate" if block.kind == "baseline" else "play"
        self.show(phase=phase, prompt="", headline="" if told else block.kind.capitalize(), detail=instruction)
        for tick, _ in enumerate(self.wait(block.seconds)):
            if tick % 16 == 0:
                self._show_progress(number, block, self.played - began, instruction)
            z = sign * self._reading.z
            shown = z if block.kind == "training" else np.nan
            if sham:
                values = self._earlier if self.context.sham is None else self.context.sham
                shown, self._sham_ticks = values[self._sham_ticks % len(values)] + 0 * z, self._sham_ticks + 1
            own += [shown] if shown == shown and not sham else []
            rewarded = self._give(block.kind, float(shown))
            clean, delay = not self._reading.held, 1000 * (self.gauge.probes[0].delay + self.latency)
            row = (
                self.time,
                number,
                BLOCK_KINDS.index(block.kind),
                z,
                shown,
                self.threshold,
                rewarded,
                clean,
                sham,
                delay,
            )
            self.outbox.private.append(("feedback", FEEDBACK_COLUMNS, row))
            yield
        self._earlier = np.array(own) if len(own) * self.tick_seconds >= FEWEST_CLEAN_SECONDS else self._earlier

    def _show_progress(self, number: int, block: BlockSettings, seconds: float, instruction: str) -> None:
        left = int(block.seconds - seconds + 0.99)
        done = (sum(each.seconds for each in self.blocks[:number]) + seconds) / sum(
            each.seconds for each in self.blocks
        )
        tally = f"{block.kind.capitalize()} · block {number + 1} of {len(self.blocks)} · {left // 60}:{left % 60:02d}"
        self.show(tally=tally, progress=done)
        if seconds >= min(_INSTRUCTION_SECONDS, block.seconds / 4):
            self.show(headline="", prompt="" if block.kind == "training" else instruction)

    def _give(self, kind: str, shown: float) -> bool:
        """One tick of feedback. NaN is a moment that earns nothing."""
        reading, clean, training = self._reading, shown == shown, kind == "training"
        rewarded = shown > self.threshold and not reading.inhibited
        if clean and self._adapts and self.settings.reward_rate:
            step = _THRESHOLD_SPEED * self.tick_seconds * (rewarded - self.settings.reward_rate)
            self.threshold = max(self.threshold + step, -3.0)
        goal = 0.5 + 0.5 * np.tanh(shown - self.threshold) if clean and not reading.inhibited else 0.0
        pace = self.tick_seconds / (LEVEL_SECONDS if clean else 3 * LEVEL_SECONDS)  # a blink should not punish
        self._level += pace * (float(goal if training else 0.45) - self._level)
        self._ticks += 1
        if self._ticks % round(1 / (self.tick_seconds * HISTORY_RATE)) == 0:
            self._history.append(shown)
        self.intent.feedback = float(rewarded) if clean else None
        if training:
            self._training_ticks += 1
            self._clean_ticks, self._rewarded_ticks = self._clean_ticks + clean, self._rewarded_ticks + rewarded
            self.score = self.results["reward_share"] = self._rewarded_ticks / max(1, self._clean_ticks)
            self.results["clean_share"] = self._clean_ticks / self._training_ticks
        self.outbox.values.append(
            ("reward", ("z", "threshold", "reward", "level"), (shown, self.threshold, rewarded, self._level))
        )
        state = self.state.feedback or FeedbackState(kind, memberships=self.gauge.memberships)
        fresh = not self.state.feedback or kind != state.block
        self.show(
            held=reading.held if kind != "rest" else "",
            feedback=FeedbackState(
                kind,
                shown,
                self.threshold,
                rewarded,
                self._level,
                reading.inhibited * training,
                self.gauge.probes[0].delay,
                self.gauge.name if fresh else state.name,
                state.memberships,
                tuple(self._history),
            ),
        )
        return rewarded
