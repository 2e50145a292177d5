import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import typer

from vrbci.cli import options, output

# Whether vrbci is of use without each, and what to do when its check crashes or hangs.
_CHECKS = {
    "gl": (False, "Reinstall the graphics driver."),
    "window": (True, "Check the display and the graphics driver, or use --headless."),
    "lsl": (False, "Let vrbci through the firewall, and run: pip install --force-reinstall pylsl"),
    "audio": (True, "Check the sound driver. Scenes work in silence."),
    "xr": (True, "Restart the OpenXR runtime."),
    "folder": (False, "Set VRBCI_HOME to a folder on a local disk."),
}


def _examine(name: str) -> dict[str, bool | str]:
    """In a process of its own: a broken driver can take the whole process down."""
    command = [sys.executable, "-X", "utf8", "-m", "vrbci.cli.checks", name]
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=45)
    except subprocess.TimeoutExpired:
        return {"ok": False, "detail": f"The check did not end. {_CHECKS[name][1]}"}
    said = [
        line.removeprefix("vrbci: ") for line in (done.stdout + done.stderr).splitlines() if line.startswith("vrbci: ")
    ]
    return {"ok": done.returncode == 0, "detail": said[0] if said else f"The check crashed. {_CHECKS[name][1]}"}


def doctor(json: options.Json = False) -> None:
    """Check graphics, LSL, sound and the headset, and say how to mend each."""
    with ThreadPoolExecutor(3) as pool:
        found = dict(zip(_CHECKS, pool.map(_examine, _CHECKS), strict=True))
    usable = all(found[name]["ok"] or optional for name, (optional, _) in _CHECKS.items())
    if json:
        output.print_json({"ok": usable, "checks": found})
    else:
        states = {
            name: "ok" if check["ok"] else "absent" if _CHECKS[name][0] else "FAULT" for name, check in found.items()
        }
        output.print_table(
            ["Check", "State", "Details"], [[name, states[name], check["detail"]] for name, check in found.items()]
        )
    raise typer.Exit(0 if usable else 1)
