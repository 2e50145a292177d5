"""The line of text that a run shows to its user."""

_SECONDS = 6.0


class Messages:
    """Shows one message at a time: whatever was said last, or else the run's notes in turn.

    Parameters
    ----------
    notes : list of str
        Assumptions and warnings. Others append to it as the run goes on.
    """

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._notes_shown = 0
        self._said: str | None = None
        self._message = ""
        self._until = 0.0

    def say(self, message: str) -> None:
        """Put a message in place of the present one."""
        self._said = message

    def current(self, time: float) -> str:
        """Give the message to show at this time. Its seconds count from when it is first asked for."""
        if self._said is not None:
            self._show(self._said, time)
            self._said = None
        elif time >= self._until:
            self._message = ""
            if self._notes_shown < len(self._notes):
                self._show(self._notes[self._notes_shown], time)
                self._notes_shown += 1
        return self._message

    def _show(self, message: str, time: float) -> None:
        self._message = message
        self._until = time + _SECONDS
