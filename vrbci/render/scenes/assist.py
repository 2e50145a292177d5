"""An assisted walk as the participant sees it."""

from dataclasses import replace

import numpy as np

from vrbci.engine.commands import EngineHandle, SteerByHand
from vrbci.engine.snapshot import Snapshot
from vrbci.palette import DIM, TEXT, WHITE, class_color, faded
from vrbci.paradigms.state import ChoiceState
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d.painter import Painter, text_width
from vrbci.render.scenes import hud
from vrbci.render.scenes.base import SceneView

_GAZE_HEIGHT = 0.36  # of the view, from its top: just above the signpost
_DIAL_RADIUS = 68
_RING_RADIUS = 56
_RING_STEPS = 60
_TIMER_WIDTH = 110
_EASING_SECONDS = 0.15  # decisions come only eight times a second


class AssistView(SceneView):
    """Gathers the question, the cue and the evidence at one point of gaze.

    All of it is symmetrical from left to right, and colour alone says which way leads. A bar that grew to one side
    would pull the eyes the way that the class goes, and the decoder could then read the eyes.
    """

    def __init__(self, engine: EngineHandle) -> None:
        super().__init__(engine)
        self._share = 0.0

    def update(self, snapshot: Snapshot) -> None:
        """Follow the walk, and ease the ring toward the evidence."""
        super().update(snapshot)
        # The operator's bars would draw the participant's eyes to the corner.
        gate_only = tuple(bar for bar in self.state.evidence if bar[0] == "switch")
        self.state = replace(self.state, evidence=gate_only)
        choice = self.state.choice
        if choice is None:
            self._share = 0.0
        else:
            self._share += (1 - np.exp(-self.elapsed / _EASING_SECONDS)) * (choice.share - self._share)

    def draw_task(self, screen: Screen) -> None:
        """Draw the dial while there is a choice to make, and otherwise the cue or the words alone."""
        state = self.state
        x = screen.rect.centre[0]
        y = round(_GAZE_HEIGHT * screen.rect.height)
        if state.paused:
            return
        if state.phase != "play":
            super().draw_task(screen)
        elif state.choice is not None:
            self._draw_choice(screen, state.choice, x, y)
        elif state.prompt:
            hud.prompt(screen.paint, state.prompt, x, screen.rect.bottom - 130)
        elif state.cue:
            hud.fixation(screen.paint, x, y)

    def _draw_choice(self, screen: Screen, choice: ChoiceState, x: float, y: float) -> None:
        paint = screen.paint
        paint.disc(x, y, _DIAL_RADIUS, hud.GLASS)
        paint.ring(x, y, _RING_RADIUS, faded(DIM, 0.3), 9)
        if choice.leaning and self._share * _RING_STEPS >= 1:
            # Both halves rise from the bottom, and meet at the top when the evidence is sure.
            angles = np.pi * self._share * np.linspace(-1, 1, _RING_STEPS)
            color = class_color(choice.leaning, choice.classes)
            paint.line(x + _RING_RADIUS * np.sin(angles), y + _RING_RADIUS * np.cos(angles), color, 9)
        if self.state.cue:
            hud.symbol(paint, self.state.cue, x, y, choice.classes)
        _draw_words(paint, choice, self.state.prompt, x, y - _DIAL_RADIUS - 8, screen.rect.width - 28)

    def key(self, name: str) -> None:
        """Let the left and right arrows imagine whichever classes take those ways."""
        super().key(name)
        choice = self.state.choice
        if choice is not None and name in ("left", "right") and self.snapshot.autopilot is not None:
            left, right = choice.classes
            self.engine.send(SteerByHand(left if name == "left" else right))


def _draw_words(paint: Painter, choice: ChoiceState, prompt: str, x: float, bottom: float, most: float) -> None:
    """Draw the question, the prompt and the time that is left, on a card above the dial."""
    width = min(most, max(text_width(choice.question, 22, True), text_width(prompt, 18)) + 44)
    box = Rect(x - width / 2, bottom - 84, width, 84)
    paint.rect(box, hud.GLASS, 16)
    paint.text(choice.question, x, box.y + 24, 22, align="centre", bold=True, most=width - 30)
    paint.text(prompt, x, box.y + 52, 18, TEXT, "centre", most=width - 30)
    half = round(_TIMER_WIDTH * choice.time_left / 2)
    if half:
        paint.rect(Rect(x - half, box.bottom - 12, 2 * half, 3), faded(WHITE, 0.5))
