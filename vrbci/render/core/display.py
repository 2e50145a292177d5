"""How to show something, as the command line asked."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Display:
    """The options that every command with a view shares. `duration` is in seconds, and `size` in pixels."""

    headless: bool = False
    duration: float | None = None
    screenshot: Path | None = None
    video: Path | None = None
    size: tuple[int, int] = (1280, 720)
    stereo: str | None = None
    xr: bool = False
    fullscreen: bool = False
    fast: bool = False
    seed: int = 0
