"""Self-contained HTML pages. All text is escaped."""

import base64
import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vrbci import __version__
from vrbci.paths import bundled, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def embedded(picture: "np.ndarray | Figure") -> str:
    """Encode RGB pixels or a Matplotlib figure as the source of an HTML image."""
    from PIL import Image

    buffer = io.BytesIO()
    if isinstance(picture, np.ndarray):
        Image.fromarray(picture).save(buffer, "PNG")
    else:
        picture.savefig(buffer, format="png", dpi=150)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def write_page(path: Path, template: str, **content: object) -> None:
    """Fill one of assets/templates with the content, and save it."""
    from jinja2 import Environment, FileSystemLoader

    pages = Environment(loader=FileSystemLoader(bundled("assets", "templates")), autoescape=True, trim_blocks=True)
    html = pages.get_template(f"{template}.html").render(version=__version__, **content)
    with replacing(path) as scratch:
        scratch.write_text(html, encoding="utf-8")
