"""Neurofeedback as the participant sees it: fog that lifts, a balloon, their own brain, or a bar."""

from dataclasses import replace

import numpy as np

from vrbci.engine.commands import Act, EngineHandle
from vrbci.engine.snapshot import Snapshot
from vrbci.head.grid import load_grid
from vrbci.palette import ACCENT, DIM, GOOD, LINE, PANEL, WARNING, WHITE, faded, map_colors
from vrbci.paradigms.base import THRESHOLD
from vrbci.paradigms.neurofeedback.paradigm import HISTORY_RATE, HISTORY_SECONDS, LEVEL_SECONDS
from vrbci.paradigms.state import FeedbackState, Prop
from vrbci.render.core.camera import UPRIGHT, Camera, Eye, Rect, placement
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import plots, widgets
from vrbci.render.draw2d.painter import Painter
from vrbci.render.media.sound import Chord
from vrbci.render.scenes import hud
from vrbci.render.scenes.base import SceneView, run_of
from vrbci.render.visuals.head import Glow

_REACH = 3.0  # z on either side of the threshold


def feedback_card(paint: Painter, rect: Rect, feedback: FeedbackState, latency: float | None) -> None:
    """The last 20 s against the threshold, and how late it all is."""
    delay = f"delay {1000 * (feedback.delay + (latency or 0)):.0f} ms"
    paint.rect(rect, faded(PANEL, 0.88), 10)
    paint.text(feedback.name, rect.x + 12, rect.y + 17, 13, most=rect.width - 24)
    plot = Rect(rect.x + 12, rect.y + 32, rect.width - 24, rect.height - 58)
    plots.course(
        paint,
        plot,
        np.array(feedback.history) - feedback.threshold,
        HISTORY_SECONDS * HISTORY_RATE,
        -_REACH,
        _REACH,
        GOOD,
    )
    paint.rect(Rect(plot.x, plot.centre[1], plot.width, 1), faded(WHITE, 0.6))
    used = paint.text(delay, plot.right, rect.bottom - 14, 12, DIM, "right")
    words = f"too much {feedback.inhibited}" if feedback.inhibited else f"threshold z = {feedback.threshold:.1f}"
    paint.text(words, plot.x, rect.bottom - 14, 12, WARNING if feedback.inhibited else DIM, most=plot.width - used - 8)


class FeedbackView(SceneView):
    keys = (
        ("Space", "pause, and go on"),
        ("+  −", "raise or lower the threshold"),
        ("M", "sound"),
        ("I", "hide the brain"),
    )

    def __init__(self, engine: EngineHandle, sound: bool) -> None:
        self._plain = run_of(engine).scene.world.place == "plain"
        self.has_world = self.has_world and not self._plain
        super().__init__(engine)
        self.level, self.bar, self.shows_brain = 0.0, 0.0, self.has_world
        self.feedback = FeedbackState("")
        self._chord, self._muted = Chord(), False
        if sound and self.scene.feedback and self.scene.feedback.sound:
            self._chord.start()

    def update(self, snapshot: Snapshot) -> None:
        super().update(snapshot)
        self.feedback = feedback = self.state.feedback or self.feedback
        most = self.elapsed / LEVEL_SECONDS  # a lost stream, too, must not make the light jump
        self.level += float(np.clip(feedback.level - self.level, -most, most))
        self.life = 1.0 if self.scene.world.place == "valley" else float(np.clip(0.1 + 1.05 * self.level, 0, 1))
        above = np.nan_to_num(feedback.z - feedback.threshold)
        self.bar += (1 - np.exp(-self.elapsed / 0.03)) * (float(np.clip(above / _REACH, -1, 1)) - self.bar)
        self._chord.volume = (0.35 + 0.65 * self.level) * (feedback.rewarded and not self._muted)

    def props(self) -> list[Prop]:
        time = self.snapshot.seconds
        if self.scene.world.place == "valley":
            return [Prop("balloon", 3 * np.sin(time / 9), 52, 1.5 + 34 * self.level, 1.1, 4 * time)]
        turns, pose = time / 7 + 2.4 * np.arange(9), self.pose
        sizes = np.clip(8 * (self.level - 0.45 - 0.04 * np.arange(9)), 0, 1)
        return [
            Prop(
                "bird",
                pose.x + 16 * np.sin(turn),
                pose.y + 38 + 12 * np.cos(turn),
                7 + 0.8 * i,
                (size, size, size * np.sin(5 * time + i)),
                np.degrees(turn) + 90,
            )
            for i, (turn, size) in enumerate(zip(turns, sizes, strict=True))
            if size > 0
        ]

    def draw_task(self, screen: Screen) -> None:
        paint, whole, feedback = screen.paint, screen.rect, self.feedback
        if feedback.block != "training":
            state = self.state
            if state.prompt:
                hud.fixation(paint, *whole.centre)
                hud.prompt(paint, state.prompt, whole.centre[0], 470, whole.width - 40)
        elif self._plain:
            self._draw_bar(paint, Rect(whole.centre[0] - 70, 110, 140, whole.height - 230))
        if feedback.block == "training" and not screen.narrow:
            corner = Rect(14, whole.bottom - widgets.STATUS_HEIGHT - 130, 280, 116)
            feedback_card(paint, corner, feedback, self.snapshot.delay)

    def _draw_bar(self, paint: Painter, rect: Rect) -> None:
        paint.rect(rect.inset(-8), faded(LINE, 0.5), 14)
        middle, length = rect.centre[1], round(self.bar * rect.height / 2)
        # Only its length is quick. Its colour follows the slow level.
        red, green, blue = np.add(ACCENT[:3], round(self.level, 2) * np.subtract(GOOD[:3], ACCENT[:3]))
        paint.rect(Rect(rect.x, middle - max(length, 0), rect.width, abs(length)), (red, green, blue, 1.0), 4)
        paint.rect(Rect(rect.x - 28, middle - 1.5, rect.width + 56, 3), WHITE)
        paint.text("reward above this line", rect.right + 42, middle, 15, DIM)

    def key(self, name: str) -> None:
        if name in ("+", "=", "-"):
            step = -0.1 if name == "-" else 0.1
            self.engine.send(Act(f"{THRESHOLD}{self.feedback.threshold + step:.2f}"))
        elif name == "m":
            self._muted = not self._muted
        else:
            super().key(name)

    def close(self) -> None:
        self._chord.close()


class InsideView(FeedbackView):
    """The viewer stands in the middle of the brain, facing the region that they train."""

    has_world = False

    def _target(self) -> np.ndarray:
        memberships = self.feedback.memberships
        return np.array((0, -90, 5) if memberships is None else load_grid().centre_of(memberships), float)

    def camera(self, aspect: float) -> Camera:
        toward = self._target() - [0, -15, 15]
        toward /= max(np.linalg.norm(toward), 1e-6)
        heading, pitch = np.degrees([np.arctan2(toward[0], toward[1]), np.arcsin(toward[2])])
        return Camera(self._target() - 100 * toward, heading, pitch, 66 * max(1, 1.1 / aspect), 80.0, 12.0, 600.0)

    def room(self) -> np.ndarray:
        camera = self.camera(1.0)
        return placement(camera.position, 30.0, camera.heading) @ UPRIGHT

    def draw_space(self, eye: Eye) -> None:
        grid, memberships = load_grid(), self.feedback.memberships
        memberships = np.zeros(len(grid)) if memberships is None else memberships
        target = Glow(map_colors(memberships * (0.15 + 0.85 * self.level)), memberships * (0.12 + 0.88 * self.level))
        far = np.linalg.norm(grid.mni - eye.position, axis=1) > 70
        stars = Glow(np.tile([0.55, 0.7, 1.0], (len(grid), 1)), far * (1e-4 + 0.03 * self.glow.strength))
        # With depth reversed, the cortex shows its farthest sheet: a vault, with no fold in the way.
        vault = replace(eye, projection=np.diag([1, 1, -1, 1]) @ eye.projection)
        self.head.draw(vault, target.over(stars), lattice=False)

    def draw_task(self, screen: Screen) -> None:
        super().draw_task(screen)
        whole, forward = screen.rect, abs(self.camera(1.0).heading)
        marks = "LR" if forward < 50 else "RL" if forward > 130 else ""
        for letter, x in zip(marks, (28, whole.right - 28), strict=False):
            screen.paint.text(letter, x, whole.centre[1], 22, align="centre", bold=True)
