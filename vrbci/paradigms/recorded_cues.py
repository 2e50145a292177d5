"""In a replay, only the file's markers say what the person was asked to do."""

from collections.abc import Sequence

from vrbci.formats.table import Event

_SAME_MOMENT_SECONDS = 0.02


def cues_to_learn_from(
    own: list[Event], recorded: Sequence[Event] | None, span: tuple[float, float], rate: float
) -> list[Event]:
    """Give a calibration's markers: its own, unless a file is playing and they are not those in the file.

    A replay usually cues just as its recording did. It falls out of step where the first run waited for a person,
    a screen or a training, and its cues would then label the wrong EEG.

    Parameters
    ----------
    own : list of Event
        The cues that the paradigm gave.
    recorded : sequence of Event, or None
        The markers of the file that is playing. None for any other source.
    span : (float, float)
        When the calibration began and ended, in seconds of signal.
    rate : float
        The source's rate in Hz.
    """
    if recorded is None:
        return own
    tolerance = max(_SAME_MOMENT_SECONDS * rate, 1.5)
    within = [event for event in recorded if span[0] * rate - tolerance <= event.sample <= span[1] * rate]

    def is_recorded(cue: Event) -> bool:
        return any(event.name == cue.name and abs(event.sample - cue.sample) <= tolerance for event in within)

    if all(is_recorded(cue) for cue in own):
        return own
    return within
