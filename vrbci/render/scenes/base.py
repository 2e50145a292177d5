"""A scene as the participant sees it: the world, its cues, and a corner with their own brain."""

import numpy as np

from vrbci.dsp.filters import band_text
from vrbci.engine.commands import EngineHandle, ResumeAutopilot, Say, SteerByHand, TogglePause
from vrbci.engine.snapshot import SceneRun, Snapshot
from vrbci.palette import DIM, TEXT, WARNING, faded
from vrbci.paradigms.state import Pose, Prop
from vrbci.render.core.camera import UPRIGHT, Camera, Eye, Orbit, Rect, placement
from vrbci.render.core.screen import Screen
from vrbci.render.core.view import View
from vrbci.render.draw2d import widgets
from vrbci.render.scenes import hud
from vrbci.render.scenes.world import World
from vrbci.render.visuals.head import Glow, Head, glowing_regions

_ARROWS = {"left": ("left", "hand"), "right": ("right", "relax", "rest"), "up": ("feet",), "down": ("hand", "rest")}
_FOLLOW_SECONDS = 0.09  # EEG comes in bursts, and the pose with it


def run_of(engine: EngineHandle) -> SceneRun:
    """Ask an engine which scene it plays."""
    run = engine.snapshot(brief=True).run
    assert run is not None, "this engine plays no scene"
    return run


class SceneView(View):
    keys: tuple[tuple[str, str], ...] = (
        ("Space", "pause, and go on"),
        ("arrows", "simulator: imagine left, right, feet (up), hand (down)"),
        ("A", "simulator: hand back to the autopilot"),
        ("I", "hide the brain"),
    )
    panel_in_room = placement((0, -0.05, -1.9), scale=(1.28, 0.72, 1))
    has_world = True

    def __init__(self, engine: EngineHandle) -> None:
        self.engine = engine
        self.snapshot = engine.snapshot(brief=True)
        assert self.snapshot.run is not None and self.snapshot.scene is not None
        self.scene = self.snapshot.run.scene
        self.state = self.snapshot.scene
        self.world = World(self.snapshot.run.place, self.scene.world) if self.has_world else None
        self.head = Head()
        self.head.scalp = False
        self.shows_brain = True
        self.pose = self.state.pose
        self.life = 1.0
        self.glow = Glow.none()
        self.elapsed = 0.0
        self._dimming = 0.0
        self._held_key = ""

    def update(self, snapshot: Snapshot) -> None:
        self.elapsed = snapshot.clock - self.snapshot.clock
        self.snapshot = snapshot
        self.state = snapshot.scene or self.state
        share, goal = 1 - np.exp(-self.elapsed / _FOLLOW_SECONDS), self.state.pose
        self.pose = Pose(*(old + share * (new - old) for old, new in zip(self.pose, goal, strict=True)))
        if self.scene.motion.turn == "snap":
            self.pose = self.pose._replace(heading=goal.heading)
        moving = self.state.moving and snapshot.state == "live" and self.scene.motion.vignette
        self._dimming += (1 - np.exp(-self.elapsed / 0.3)) * (moving - self._dimming)
        self.glow, shown = Glow.none(), snapshot.map
        if snapshot.state == "lost" or self.state.blinded:
            return
        if any(feature.memberships is not None for feature in self.state.features):
            self.glow = glowing_regions(self.state.features, snapshot.decision)
        elif shown is not None and shown.values is not None:
            self.glow = Glow.of_map(shown.values / shown.scale)
            self.glow = self.glow.greyed() if shown.held else self.glow

    def say(self, message: str) -> None:
        self.engine.send(Say(message))

    def camera(self, aspect: float) -> Camera:
        fov = 2 * np.degrees(np.arctan(np.tan(np.radians(27)) * max(1, 1.35 / aspect)))
        return Camera(np.array(self.pose[:3]), self.pose.heading, self.pose.pitch, fov, 6.0, 0.4, 1500.0)

    def room(self) -> np.ndarray:
        return placement(self.pose[:3], heading=self.pose.heading) @ UPRIGHT

    def props(self) -> list[Prop]:
        spin = 40 * self.snapshot.seconds
        props = [p._replace(x=p.x + self.pose.x, y=p.y + self.pose.y) if p.carried else p for p in self.state.props]
        return [p._replace(heading=spin) if p.shape in ("gem", "beacon") else p for p in props]

    def draw_space(self, eye: Eye) -> None:
        if self.world is not None:
            self.world.draw(eye, self.props(), self.life, 0.7 * self._dimming)

    def draw(self, screen: Screen) -> None:
        self.draw_space(screen.eye(self.camera(screen.rect.width / screen.rect.height), screen.rect))
        self.draw_panel(screen)

    def draw_task(self, screen: Screen) -> None:
        """What this kind of scene adds, beneath the words."""
        hud.cue(screen.paint, self.state, screen.rect.centre[0], 150, tuple(self.scene.controls))
        if self.state.goals:
            hud.compass(screen.paint, 78, screen.rect.bottom - widgets.STATUS_HEIGHT - 76, self.pose, self.state.goals)

    def draw_panel(self, screen: Screen) -> None:
        paint, state, whole = screen.paint, self.state, screen.rect
        self.draw_task(screen)
        hud.heading(paint, self.scene.title, state)
        if self.shows_brain:
            self.draw_corner(screen)
        x, width = whole.centre[0], min(700, whole.width - 40)
        if state.paused:
            hud.announcement(paint, "Paused", "Space goes on. Escape leaves.", x, 300, 420)
        elif state.headline and self.snapshot.state != "lost":
            hud.announcement(paint, state.headline, state.detail, x, 300, width)
        elif state.held and self.snapshot.state == "live":
            widgets.banner(
                paint,
                f"Held: {state.held}",
                x,
                whole.bottom - 70,
                min(520, whole.width - 460 * (not screen.narrow) - 40),
            )
        widgets.notices(paint, self.snapshot, whole._replace(height=whole.height - 60))
        widgets.status_line(screen, self.snapshot)

    def draw_corner(self, screen: Screen) -> None:
        paint, info = screen.paint, self.snapshot.info
        side = (
            0
            if self.state.blinded or (info and not self.snapshot.map_controls.available)
            else 130
            if screen.narrow
            else 176
        )
        rows, width = 22 * len(self.state.evidence), 170 if screen.narrow else 204
        if not side and not rows:
            return
        box = Rect(
            screen.rect.right - width - 14,
            screen.rect.bottom - widgets.STATUS_HEIGHT - side - rows - 36,
            width,
            side + rows + 22,
        )
        paint.rect(box, faded(hud.GLASS, 0.9), 12)
        if side:
            square = Rect(box.centre[0] - side / 2, box.y + 4, side, side)
            self.head.draw(screen.eye(Orbit(0, -68, 390).camera(1.12), square), self.glow, lattice=False)
            paint.text("L", box.x + 12, box.y + 18, 14, TEXT, bold=True)
            paint.text("R", box.right - 12, box.y + 18, 14, TEXT, "right", bold=True)
        if side and not rows:
            paint.text(
                f"{band_text(self.snapshot.map_controls.band)}, live",
                box.centre[0],
                box.bottom - 14,
                12,
                DIM,
                "centre",
            )
        hud.evidence(paint, Rect(box.x + 12, box.y + side + 10, width - 24, rows), self.state, self.scene.motion.enter)
        if self.snapshot.autopilot is False:
            paint.text("keys", box.x + 12, box.y + side - 6, 12, WARNING)

    def key(self, name: str) -> None:
        if name == "space":
            self.engine.send(TogglePause())
        elif name == "i":
            self.shows_brain = not self.shows_brain
        elif name == "a":
            self._held_key = ""
            self.engine.send(ResumeAutopilot())
        elif name in _ARROWS and self.snapshot.autopilot is not None:
            known = {*self.scene.controls, self.scene.switch.imagine}
            task = next((task for task in _ARROWS[name] if task in known), name)
            self._held_key = name
            self.engine.send(SteerByHand(task))

    def key_released(self, name: str) -> None:
        if name == self._held_key:
            self._held_key = ""
            self.engine.send(SteerByHand(None))
