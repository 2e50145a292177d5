"""What the engine asks of a stage."""

from collections.abc import Callable

from vrbci.acquisition.source import SourceInfo
from vrbci.dsp.preprocessor import Block
from vrbci.engine.commands import Command
from vrbci.engine.snapshot import Snapshot

Contribution = Callable[[Snapshot], Snapshot]  # gives a copy with one stage's fields filled in


class Stage:
    """One job of the engine. A stage overrides only what it needs.

    Except for `begin` and `prepare`, its methods are called under the engine's lock. They hold up the outputs, so keep
    them quick.
    """

    def begin(self, info: SourceInfo) -> None:
        """Prepare for a source. It is called once, before any block, on the acquisition thread, and may be slow.

        Parameters
        ----------
        info : SourceInfo
            The source's rate and montage.
        """

    def process(self, block: Block) -> None:
        """Take the next samples.

        Parameters
        ----------
        block : Block
            Cleaned EEG, shape (channels, samples), in µV. Results must not depend on where blocks are cut.
        """

    def pass_time(self, until: float) -> None:
        """Do what falls due by the clock, before the samples up to then are processed, and even if none come.

        Parameters
        ----------
        until : float
            Seconds on the feed's clock.
        """

    def prepare(self, command: Command) -> None:
        """Do slow work that a command will need. It runs before `handle`, on the sender's thread and outside the lock.

        Parameters
        ----------
        command : Command
            Any command that the engine was sent.
        """

    def handle(self, command: Command) -> str | None:
        """Carry out a command, if it is one of this stage's. Raise `UserError` to refuse it.

        Parameters
        ----------
        command : Command
            Any command that the engine was sent.

        Returns
        -------
        str or None
            A message for the user.
        """
        return None

    def capture(self, detailed: bool) -> Contribution:
        """Copy what a snapshot needs from this stage.

        Parameters
        ----------
        detailed : bool
            Whether there are samples, and someone who will draw them.

        Returns
        -------
        callable
            It adds the copy to a snapshot. It runs outside the lock, so costly work belongs there.
        """
        return lambda snapshot: snapshot

    @property
    def finished(self) -> bool:
        """Whether this stage has brought the run to its end."""
        return False
