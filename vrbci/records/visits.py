"""Finding a participant's recordings."""

from pathlib import Path
from typing import Any

from vrbci.errors import UserError
from vrbci.formats.xdf.stored import read_stored
from vrbci.paths import file_name_part


def _settings_in(path: Path) -> dict[str, Any]:
    try:
        stored = read_stored(path, required=False)
    except (UserError, OSError):
        return {}
    return {} if stored is None else stored.settings


def visits_like(last: Path) -> list[Path]:
    """List a recording's participant's other recordings of its scene, oldest first, and then itself.

    The settings inside each file decide. Names cannot: `a.b` and `a_b` share a folder, and `my_alpha` ends as `alpha`.
    """
    wanted = _settings_in(last)
    participant = wanted.get("participant")
    scene = wanted.get("scene_name")
    if not participant or not scene:
        return [last]
    earlier = []
    for path in sorted(last.parent.glob(f"*_{file_name_part(scene)}*.xdf")):
        if path.name == last.name:
            continue
        settings = _settings_in(path)
        if settings.get("participant") == participant and settings.get("scene_name") == scene:
            earlier.append(path)
    return [*earlier, last]
