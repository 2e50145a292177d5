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
from vrbci.render.visuals.glow import Glow

_REACH = 3.0  # z on either side of the threshold
_BAR_SECONDS = 0.03
_BIRD_COUNT = 9


def feedback_card(paint: Painter, rect: Rect, feedback: FeedbackState, latency: float | None) -> None:
    """Draw the last 20 s of the signal against its threshold, and the delay. `latency` is in seconds."""
    paint.rect(rect, faded(PANEL, 0.88), 10)
    paint.text(feedback.name, rect.x + 12, rect.y + 17, 13, most=rect.width - 24)

    plot = Rect(rect.x + 12, rect.y + 32, rect.width - 24, rect.height - 58)
    above_threshold = np.array(feedback.history) - feedback.threshold
    plots.course(paint, plot, above_threshold, HISTORY_SECONDS * HISTORY_RATE, -_REACH, _REACH, GOOD)
    paint.rect(Rect(plot.x, plot.centre[1], plot.width, 1), faded(WHITE, 0.6))

    y = rect.bottom - 14
    delay_ms = 1000 * (feedback.delay + (latency or 0))
    delay_width = paint.text(f"delay {delay_ms:.0f} ms", plot.right, y, 12, DIM, "right")
    room = plot.width - delay_width - 8
    if feedback.inhibited:
        paint.text(f"too much {feedback.inhibited}", plot.x, y, 12, WARNING, most=room)
    else:
        paint.text(f"threshold z = {feedback.threshold:.1f}", plot.x, y, 12, DIM, most=room)


class FeedbackView(SceneView):
    """A neurofeedback scene, whose world follows the slow `level` and whose `bar` follows the signal."""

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
        self.level = 0.0
        self.bar = 0.0
        self.shows_brain = self.has_world
        self.feedback = FeedbackState("")
        self._chord = Chord()
        self._muted = False
        if sound and self.scene.feedback and self.scene.feedback.sound:
            self._chord.start()

    def update(self, snapshot: Snapshot) -> None:
        """Move the level, the bar and the sound towards the latest feedback."""
        super().update(snapshot)
        self.feedback = self.state.feedback or self.feedback
        largest_step = self.elapsed / LEVEL_SECONDS  # a lost stream, too, must not make the light jump
        self.level += float(np.clip(self.feedback.level - self.level, -largest_step, largest_step))
        if self.scene.world.place == "valley":
            self.life = 1.0
        else:
            self.life = float(np.clip(0.1 + 1.05 * self.level, 0, 1))

        above_threshold = np.nan_to_num(self.feedback.z - self.feedback.threshold)
        bar_goal = float(np.clip(above_threshold / _REACH, -1, 1))
        self.bar += self._smoothing(_BAR_SECONDS) * (bar_goal - self.bar)

        if self.feedback.rewarded and not self._muted:
            self._chord.volume = 0.35 + 0.65 * self.level
        else:
            self._chord.volume = 0.0

    def props(self) -> list[Prop]:
        """List the reward: a balloon in the valley, and birds elsewhere."""
        time = self.snapshot.seconds
        if self.scene.world.place == "valley":
            return [Prop("balloon", 3 * np.sin(time / 9), 52, 1.5 + 34 * self.level, 1.1, 4 * time)]
        return self._birds(time)

    def _birds(self, time: float) -> list[Prop]:
        """Make a circling flock, which gains birds as the level rises."""
        birds = []
        for i in range(_BIRD_COUNT):
            size = np.clip(8 * (self.level - 0.45 - 0.04 * i), 0, 1)
            if size > 0:
                angle = time / 7 + 2.4 * i
                x = self.pose.x + 16 * np.sin(angle)
                y = self.pose.y + 38 + 12 * np.cos(angle)
                wing_height = size * np.sin(5 * time + i)
                birds.append(Prop("bird", x, y, 7 + 0.8 * i, (size, size, wing_height), np.degrees(angle) + 90))
        return birds

    def draw_task(self, screen: Screen) -> None:
        """Draw the bar and the card during training, and a fixation cross with its prompt otherwise."""
        paint = screen.paint
        whole = screen.rect
        feedback = self.feedback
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
        middle = rect.centre[1]
        length = round(self.bar * rect.height / 2)
        # Only its length is quick. Its colour follows the slow level.
        red, green, blue = np.add(ACCENT[:3], round(self.level, 2) * np.subtract(GOOD[:3], ACCENT[:3]))
        paint.rect(Rect(rect.x, middle - max(length, 0), rect.width, abs(length)), (red, green, blue, 1.0), 4)
        paint.rect(Rect(rect.x - 28, middle - 1.5, rect.width + 56, 3), WHITE)
        paint.text("reward above this line", rect.right + 42, middle, 15, DIM)

    def key(self, name: str) -> None:
        """Move the threshold, or mute the sound."""
        if name in ("+", "=", "-"):
            step = -0.1 if name == "-" else 0.1
            self.engine.send(Act(f"{THRESHOLD}{self.feedback.threshold + step:.2f}"))
        elif name == "m":
            self._muted = not self._muted
        else:
            super().key(name)

    def close(self) -> None:
        """Stop the sound."""
        self._chord.close()


class InsideView(FeedbackView):
    """Neurofeedback seen from the middle of the brain, facing the region that is trained."""

    has_world = False

    def _target(self) -> np.ndarray:
        memberships = self.feedback.memberships
        if memberships is None:
            return np.array((0, -90, 5), float)  # the occipital pole
        return np.array(load_grid().centre_of(memberships), float)

    def camera(self, aspect: float) -> Camera:
        """Face the trained region from 100 mm away."""
        toward = self._target() - [0, -15, 15]
        toward /= max(np.linalg.norm(toward), 1e-6)
        heading, pitch = np.degrees([np.arctan2(toward[0], toward[1]), np.arcsin(toward[2])])
        return Camera(self._target() - 100 * toward, heading, pitch, 66 * max(1, 1.1 / aspect), 80.0, 12.0, 600.0)

    def room(self) -> np.ndarray:
        """Place a headset's room at the camera."""
        camera = self.camera(1.0)
        return placement(camera.position, 30.0, camera.heading) @ UPRIGHT

    def draw_space(self, eye: Eye) -> None:
        """Draw the cortex as a vault, with the trained region alight and the far voxels as stars."""
        grid = load_grid()
        memberships = self.feedback.memberships
        if memberships is None:
            memberships = np.zeros(len(grid))
        target = Glow(map_colors(memberships * (0.15 + 0.85 * self.level)), memberships * (0.12 + 0.88 * self.level))
        far = np.linalg.norm(grid.mni - eye.position, axis=1) > 70
        stars = Glow(np.tile([0.55, 0.7, 1.0], (len(grid), 1)), far * (1e-4 + 0.03 * self.glow.strength))
        # With depth reversed, the cortex shows its farthest sheet: a vault, with no fold in the way.
        vault = replace(eye, projection=np.diag([1, 1, -1, 1]) @ eye.projection)
        self.head.draw(vault, target.over(stars), lattice=False)
        self.arc.draw(eye, self.feedback)

    def draw_task(self, screen: Screen) -> None:
        """Add left and right marks, unless the viewer faces sideways."""
        super().draw_task(screen)
        degrees_from_nose = abs(self.camera(1.0).heading)
        if degrees_from_nose < 50:
            letters = "LR"
        elif degrees_from_nose > 130:
            letters = "RL"
        else:
            return
        for letter, x in zip(letters, (28, screen.rect.right - 28), strict=True):
            screen.paint.text(letter, x, screen.rect.centre[1], 22, align="centre", bold=True)
