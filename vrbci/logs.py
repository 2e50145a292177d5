"""The log file, for finding faults. It holds no EEG and no names, so that it can be sent to a stranger.

A message is therefore a fixed sentence. Of its arguments only numbers are written, and of an error only
its type and the lines of code that it came through: an error's text may quote a path or a person's name.
"""

import logging
import os
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from numbers import Real
from pathlib import Path

import platformdirs

_FILE_BYTES = 500_000
_OLDER_FILES = 2

# With no handler at all, Python would print warnings and their tracebacks to the terminal.
logging.getLogger("vrbci").addHandler(logging.NullHandler())


def log_path() -> Path:
    """Give the place of the log file."""
    folder = os.environ.get("VRBCI_CACHE") or platformdirs.user_log_dir("vrbci")
    return Path(folder) / "vrbci.log"


class Public(str):
    """Text that is known to name nobody, such as a command's name. It may be an argument of a log message."""


def _safe(argument: object) -> object:
    if isinstance(argument, Public | Real):
        return argument
    return f"<{type(argument).__name__}>"


def _trace(error: BaseException) -> list[str]:
    """Describe an error and its causes by module and line, with no path and no text."""
    lines = []
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        seen.append(cause)
        lines.append(f"  {type(cause).__name__}")
        for frame, line in traceback.walk_tb(cause.__traceback__):
            lines.append(f"    {frame.f_globals.get('__name__')}:{line} in {frame.f_code.co_name}")
        cause = cause.__cause__ or cause.__context__
    return lines


class _PrivateFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        message = str(record.msg)
        if record.args:
            message %= tuple(_safe(argument) for argument in record.args)
        lines = [f"{self.formatTime(record)} {record.levelname} {record.name}: {message}"]
        if record.exc_info and record.exc_info[1] is not None:
            lines += _trace(record.exc_info[1])
        return "\n".join(lines)


class _QuietFileHandler(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """Do nothing: a full disk must not turn logging into a traceback."""


def start_logging() -> None:
    """Send vrbci's log messages to the rotating file. Where it cannot be written, vrbci runs without it."""
    logger = logging.getLogger("vrbci")
    logger.setLevel(logging.INFO)
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = _QuietFileHandler(log_path(), maxBytes=_FILE_BYTES, backupCount=_OLDER_FILES, encoding="utf-8")
        handler.setFormatter(_PrivateFormatter())
        logger.addHandler(handler)
