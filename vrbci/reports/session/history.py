"""Where a run left its protocol: thresholds set by hand, pauses, and an early end."""

from vrbci.formats.recording import Recording
from vrbci.paradigms.base import PAUSE, RESUME, THRESHOLD
from vrbci.paradigms.neurofeedback.protocol import BlockSettings
from vrbci.reports.session.summary import CONCEALED, Summary

_ROUNDING_SECONDS = 1.0


def clock(seconds: float) -> str:
    """Write a time as minutes and seconds."""
    minutes, rest = divmod(int(max(0, seconds)), 60)
    return f"{minutes}:{rest:02d}"


def _add_thresholds(summary: Summary, recording: Recording) -> None:
    changes = [event for event in recording.events if event.name.startswith(THRESHOLD)]
    if not changes:
        return
    summary.threshold_by_hand = True
    text = f"The threshold was set by hand at {clock(changes[0].sample / recording.rate)}"
    if len(changes) > 1:
        text += f", and {len(changes)} times in all"
    if summary.protocol.get("reward_rate"):
        text += "; from then on it did not adapt"
    summary.history.append(f"{text}.")
    if summary.allocation == CONCEALED:
        return
    try:
        last = float(changes[-1].name.removeprefix(THRESHOLD))
    except ValueError:
        return
    summary.history.append(f"It ended at z = {last:.2f}.")


def _add_pauses(summary: Summary, recording: Recording) -> None:
    pauses: list[list[float]] = []
    is_paused = False
    for event in recording.events:
        seconds = event.sample / recording.rate
        if event.name == PAUSE and not is_paused:
            pauses.append([seconds, summary.seconds])
            is_paused = True
        elif event.name == RESUME and is_paused:
            pauses[-1][1] = seconds
            is_paused = False
    if pauses:
        times = ", ".join(clock(start) for start, _ in pauses)
        total = sum(end - start for start, end in pauses)
        summary.history.append(f"Paused at {times}, for {total:.0f} s in all.")


def _add_early_end(summary: Summary, planned: list[BlockSettings]) -> None:
    last = summary.blocks[-1]
    if not planned or last["block"] > len(planned):
        return
    if last["block"] < len(planned) or last["seconds"] < planned[-1].seconds - _ROUNDING_SECONDS:
        summary.history.append(f"Stopped early, in block {last['block']} of {len(planned)}.")


def add_history(summary: Summary, recording: Recording, planned: list[BlockSettings]) -> None:
    """Tell from the markers and the blocks what really happened in a neurofeedback run."""
    _add_thresholds(summary, recording)
    _add_pauses(summary, recording)
    _add_early_end(summary, planned)
