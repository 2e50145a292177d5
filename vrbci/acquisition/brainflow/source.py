"""Live EEG from a BrainFlow board, with a watchdog and reconnection."""

import logging
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from vrbci import limits
from vrbci.acquisition.brainflow.boards import PLAYBACK, SYNTHETIC, Board, board_ids, board_shim
from vrbci.acquisition.clocks import unix_to_ours
from vrbci.acquisition.receiver import Receiver
from vrbci.acquisition.source import Chunk, SourceInfo, SourceRequest, now
from vrbci.errors import UserError, first_line
from vrbci.formats.channels import ReadOptions
from vrbci.formats.text import check_file

logger = logging.getLogger(__name__)

_SILENCE_SECONDS = 1.5
_REOPEN_SECONDS = 5.0
_RETRY_SECONDS = 1.0
_CLOSE_SECONDS = 3.0
_BUFFER_SECONDS = 120
_SWITCH_ON = "Switch it on, bring it near, and close any other program that uses it."
_CHECK_PORT = "Plug in its dongle, check the port's name, and close any other program that uses it."
_REMEDIES = {
    "UNABLE_TO_OPEN_PORT_ERROR": _CHECK_PORT,
    "PORT_ALREADY_OPEN_ERROR": _CHECK_PORT,
    "SER_PORT_ERROR": _CHECK_PORT,
}
_HOPELESS = {
    "INVALID_ARGUMENTS_ERROR": "Check its port, address and other options.",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow does not support it on this system.",
}


class _Session:
    """One connection to a board. It is made on a thread of its own, since a search for a device can take long."""

    def __init__(self, board: Board, buffer_samples: int, previous: "_Session | None") -> None:
        self.streaming = False
        self.failure = ""  # BrainFlow's name for what went wrong
        self.changed_at = now()
        self._shim: Any = board_shim().BoardShim(board_ids()[board.name], board.parameters())
        self._ended = threading.Event()
        arguments = (buffer_samples, previous)
        self._thread = threading.Thread(target=self._run, args=arguments, name="vrbci-brainflow", daemon=True)
        self._thread.start()

    def pull(self) -> Any:
        """Give the rows that have arrived, shape (rows, samples), or None if there is no connection."""
        if not self.streaming:
            return None
        try:
            return self._shim.get_board_data()
        except board_shim().BrainFlowError as error:
            self._fail(error)
            return None

    def end(self, wait: float | None = 0.0) -> None:
        """Release the board, and wait this many seconds at most until that is done."""
        self.streaming = False
        self._ended.set()
        self._thread.join(wait)

    def _run(self, buffer_samples: int, previous: "_Session | None") -> None:
        if previous is not None:
            previous.end(wait=None)  # BrainFlow refuses a second session with one board
        try:
            self._shim.prepare_session()
            self._shim.start_stream(buffer_samples)
            self.changed_at = now()
            self.streaming = not self._ended.is_set()
            self._ended.wait()
        except Exception as error:  # a maker's driver can fail in any way
            self._fail(error)
        with suppress(board_shim().BrainFlowError):
            self._shim.release_session()

    def _fail(self, error: Exception) -> None:
        self.streaming = False
        self.changed_at = now()
        self.failure = first_line(error).partition(":")[0]


class BrainFlowSource:
    """A `Source` that receives one board, and connects to it again if it is lost.

    Parameters
    ----------
    board : Board
        The amplifier, and how to reach it.
    options : ReadOptions, optional
        Overrides of what BrainFlow says about it.
    """

    live = True

    def __init__(self, board: Board, options: ReadOptions | None = None) -> None:
        options = options or ReadOptions()
        self.name = board.title
        self.connected = False
        self.notes: list[str] = []
        self._board = board
        header, self._stamp_row = board.describe()
        self._receiver = Receiver(header, options, unix_to_ours, self.notes)
        self._session: _Session | None = None
        self._failure = ""
        self._heard_at = -float("inf")
        if board.name == PLAYBACK:
            _check_playback(Path(board.options["file"]), board.origin, len(header.channels))
        if board.origin == SYNTHETIC:
            self.notes.append("The test signal is sine waves, and no EEG, so most channels count as bad.")
        if board.is_freely_wired and not options.channels and not options.montage:
            self.notes.append("Channels are named as in the maker's usual wiring. --channels overrides this.")

    def open(self) -> SourceInfo | None:
        """Connect. Gives None until half a second of signal has come, by which its unit is checked."""
        if not self._pull():
            self._keep_connecting()
        if self._failure in _HOPELESS:
            raise UserError(f"{self.name} cannot be opened ({self._failure}). {_HOPELESS[self._failure]}")
        note = f"{self.name} does not answer. {_REMEDIES.get(self._failure, _SWITCH_ON)}"
        if self._failure and note not in self.notes:
            self.notes.append(note)
        if not self._receiver.ready:
            return None
        self.connected = True
        return self._receiver.start("brainflow")

    def read(self, until: float) -> Chunk | None:
        """Give what has arrived, whatever `until` is. While the board is silent, connect to it again."""
        chunk = self._receiver.take()
        if chunk is not None:
            return chunk
        if self._pull():
            self.connected = True
        elif now() - self._heard_at > _SILENCE_SECONDS:
            self._handle_silence()
        return self._receiver.take()

    def explain_silence(self, seconds: float) -> str:
        """Say in one line why nothing has come for so long, and what to do."""
        cause = f" (BrainFlow says {self._failure})" if self._failure else ""
        remedy = _REMEDIES.get(self._failure, _SWITCH_ON)
        if self._board.name == PLAYBACK:
            remedy = "Give a file of more than half a second, as BrainFlow wrote it."
        return f"No samples came from {self.name} in {seconds:g} s{cause}. {remedy}"

    def close(self) -> None:
        """Release the board."""
        if self._session is not None:
            self._session.end(_CLOSE_SECONDS)

    def _pull(self) -> bool:
        rows = None if self._session is None else self._session.pull()
        if rows is None or rows.shape[1] == 0:
            return False
        self._heard_at = now()
        self._failure = ""
        self._receiver.add(rows, rows[self._stamp_row], self._heard_at)
        return True

    def _handle_silence(self) -> None:
        if self.connected:
            logger.warning("The board was lost or fell silent.")
            self.connected = False
            self._receiver.flush()
        elif self._board.name == PLAYBACK:
            raise EOFError
        else:
            self._keep_connecting()

    def _keep_connecting(self) -> None:
        """Begin a session if there is none, if the last one failed, or if it has been silent for too long."""
        session = self._session
        if session is not None:
            self._failure = session.failure or self._failure
            idle_seconds = now() - max(session.changed_at, self._heard_at)
            has_failed = bool(session.failure) and idle_seconds > _RETRY_SECONDS
            is_silent = session.streaming and idle_seconds > _REOPEN_SECONDS
            if not has_failed and not is_silent:
                return
            logger.info("Connecting to the board again.")
        self._receiver.restart()
        self._session = _Session(self._board, round(_BUFFER_SECONDS * self._receiver.rate), session)


def _check_playback(path: Path, board: str, columns: int) -> None:
    """Refuse a file of another board, every line of which BrainFlow would skip without a word."""
    check_file(path, limits.RECORDING_BYTES, "recording")
    with open(path, "rb") as file:
        found = len(file.readline(100 * columns).replace(b",", b" ").split())
    if found != columns:
        raise UserError(
            f"{path} has {found} columns, and BrainFlow's files of {board} have {columns}. Name the board that made it."
        )


def open_brainflow(request: SourceRequest) -> BrainFlowSource:
    """Make the source ``brainflow:BOARD`` or ``brainflow:BOARD,OPTION=VALUE,…``."""
    return BrainFlowSource(Board.parse(request.name), request.options)
