"""liblsl, with a timeout on every call and its own recovery off: that can hang or abort the process."""

import os
import socket
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from vrbci.acquisition.source import now
from vrbci.errors import UserError, first_line
from vrbci.formats.xdf.streams import StreamHeader

_TIMEOUT = 2.0
_CONFIG_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


@cache
def lsl() -> Any:
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise UserError(f"LSL does not load ({first_line(error)}). Run: pip install --force-reinstall pylsl") from error
    if "LSLAPICFG" not in os.environ and not any(Path(name).expanduser().exists() for name in _CONFIG_FILES):
        with suppress(NotImplementedError):  # liblsl's log would bury our own messages
            pylsl.set_config_content("[log]\nlevel = -3\n")
    return pylsl


@cache
def lsl_to_ours() -> float:
    """Add this to a time on this machine's LSL clock."""
    clock = lsl().local_clock
    brackets = [(now(), clock(), now()) for _ in range(5)]
    before, theirs, after = min(brackets, key=lambda bracket: bracket[2] - bracket[0])
    return float((before + after) / 2 - theirs)


def headers_of(found: list[Any]) -> dict[StreamHeader, Any]:
    """Resolved streams by their short headers, without the repeats that several interfaces bring."""
    return {StreamHeader.from_xml(info.as_xml()): info for info in found}


def find_streams(wait: float = 1.0) -> dict[StreamHeader, Any]:
    return headers_of(lsl().resolve_streams(wait))


class Inlet:
    """One open stream. Every method raises ConnectionError once the sender has gone."""

    def __init__(self, resolved: Any) -> None:
        self._inlet = lsl().StreamInlet(resolved, max_buflen=120, recover=False)
        self._correction, self._corrected_at = 0.0, -np.inf
        try:
            self.header = StreamHeader.from_xml(self._inlet.info(_TIMEOUT).as_xml())
            self._inlet.open_stream(_TIMEOUT)
        except (RuntimeError, TimeoutError) as error:
            raise ConnectionError(first_line(error)) from error
        self._correct(0.0 if self.header.host == socket.gethostname() else _TIMEOUT)

    def _correct(self, timeout: float) -> None:
        self._corrected_at = now()
        with suppress(RuntimeError, TimeoutError):  # the last estimate serves until there is another
            self._correction = self._inlet.time_correction(timeout)

    def pull(self, most: int) -> tuple[Any, np.ndarray]:
        """Samples that have arrived, one a row, and their stamps on our clock."""
        if now() - self._corrected_at > 1:
            self._correct(0.0)
        try:
            samples, stamps = self._inlet.pull_chunk(0.0, most, as_numpy=True)
        except RuntimeError as error:
            raise ConnectionError(first_line(error)) from error
        if self.header.format == "string" and len(stamps):
            samples = [[value.decode(errors="replace") for value in sample] for sample in samples]
        return samples, np.asarray(stamps) + (self._correction + lsl_to_ours())

    def close(self) -> None:
        self._inlet.close_stream()
