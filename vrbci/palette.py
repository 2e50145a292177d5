"""One set of colours for windows, pictures and pages."""

from collections.abc import Sequence

import numpy as np

Color = tuple[float, float, float, float]


def rgba(code: str, alpha: float = 1.0) -> Color:
    """Read a colour written as #rrggbb."""
    red, green, blue = (int(code[i : i + 2], 16) / 255 for i in (1, 3, 5))
    return red, green, blue, alpha


def faded(color: Color, alpha: float) -> Color:
    """Give the same colour with another opacity."""
    return *color[:3], alpha


def hex_code(color: Color) -> str:
    """Write a colour as #rrggbb."""
    return "#" + "".join(f"{round(255 * part):02x}" for part in color[:3])


BACKGROUND = rgba("#0a0e17")
PANEL = rgba("#121927")
LINE = rgba("#2a3550")
TEXT = rgba("#e9eef7")
DIM = rgba("#93a1bb")
WHITE = rgba("#ffffff")
ACCENT = rgba("#62b6ff")
GOOD = rgba("#5fd4c4")
WARNING = rgba("#ffc857")
BAD = rgba("#ff6b8b")
SERIES = tuple(map(rgba, ("#56b4e9", "#ff9f43", "#5fd4a4", "#d98cf0", "#f0e442", "#ff7f9f", "#9aa8ff", "#c8b08a")))
REGIONS = tuple(map(rgba, ("#ff7fb0", "#ffe066", "#b39bff", "#6ff0e0", "#ffffff", "#ffb08a", "#b8f06f", "#8fb8ff")))
_CLASS_COLORS = {"left": 0, "right": 1, "feet": 2, "hand": 3, "on": 4}


def class_color(name: str, classes: tuple[str, ...] | list[str] = ()) -> Color:
    """Give a class's colour. The usual classes always get the same one; others take those that are left."""
    if name in ("rest", "off"):
        return DIM
    if name in _CLASS_COLORS:
        return SERIES[_CLASS_COLORS[name]]
    taken = {_CLASS_COLORS.get(other) for other in classes}
    free = [color for index, color in enumerate(SERIES) if index not in taken]
    others = [other for other in classes if other not in _CLASS_COLORS]
    place = others.index(name) if name in others else 0
    return free[place % len(free)]


def region_color(index: int) -> Color:
    """Give the colour of a model's region, by its place in the list."""
    return REGIONS[index % len(REGIONS)]


def quality_color(code: int) -> Color:
    """Give the colour of an electrode's `Quality` code: good, fair or bad."""
    return {0: GOOD, 1: WARNING}.get(code, BAD)


_RAMP_STEPS = 128
_OKLAB_TO_CONES = np.array([[1, 1, 1], [0.3963, -0.1056, -0.0895], [0.2158, -0.0639, -1.2915]])
_CONES_TO_RGB = np.array([[4.0767, -1.2684, -0.0042], [-3.3077, 2.6098, -0.7034], [0.231, -0.3413, 1.7076]])
_GAMMA = 2.2


def _through(stops: Sequence[float]) -> np.ndarray:
    """Interpolate a ramp's values between evenly spaced stops."""
    return np.interp(np.linspace(0, 1, _RAMP_STEPS), np.linspace(0, 1, len(stops)), stops)


def _ramp(lightness: tuple[float, float], chroma: list[float], hue: list[float]) -> np.ndarray:
    """Make RGB colours whose OKLab lightness rises in equal steps. Hues are in degrees."""
    strength = _through(chroma)
    angle = np.radians(_through(hue))
    lab = np.c_[_through(lightness), strength * np.cos(angle), strength * np.sin(angle)]
    linear = (lab @ _OKLAB_TO_CONES) ** 3 @ _CONES_TO_RGB
    return np.clip(linear, 0, 1) ** (1 / _GAMMA)


_POWER = _ramp((0.36, 0.96), [0.12, 0.19, 0.19, 0.165, 0.13], [280, 325, 380, 425, 465])
_RISE = _ramp((0.42, 0.9), [0.01, 0.16, 0.14], [20, 40, 90])
_FALL = _ramp((0.42, 0.9), [0.01, 0.15, 0.1], [270, 255, 205])


def map_colors(shares: np.ndarray, signed: bool = False) -> np.ndarray:
    """Give RGB colours for shares of the scale: 0 to 1, or −1 to 1 when signed."""
    index = (np.clip(np.abs(shares), 0, 1) * (_RAMP_STEPS - 1)).astype(int)
    if signed:
        return np.where((shares < 0)[..., None], _FALL[index], _RISE[index])
    return _POWER[index]
