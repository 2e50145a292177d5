"""Reasons to doubt a response that a permutation test cannot see. Each is a sentence, or empty if it does not apply."""

from collections.abc import Sequence

import numpy as np

from vrbci.analysis.evoked.permutation import FEWEST_TO_PASS
from vrbci.analysis.evoked.trials import Trials

_OVERLAPPING_SHARE = 0.25  # of the trials


def list_cautions(trials: Trials, onsets: Sequence[np.ndarray]) -> tuple[str, ...]:
    """List the reasons to doubt these trials. `onsets` are each continuous recording's events, in seconds."""
    cautions = (
        caution_of_order(trials),
        caution_of_overlap(trials, onsets),
        caution_of_count(trials),
        caution_of_baseline(trials),
    )
    return tuple(filter(None, cautions))


def caution_of_order(trials: Trials) -> str:
    """Warn of two conditions that were not interleaved. The test shuffles trials as if their order did not matter."""
    changes = np.count_nonzero(np.diff(trials.conditions))
    if trials.is_averaged or changes != 1:
        return ""
    first = trials.query.events[trials.conditions[0]]
    return f"All trials of {first} come first, so a slow drift can pass for a difference."


def caution_of_overlap(trials: Trials, onsets: Sequence[np.ndarray]) -> str:
    """Warn of events that follow each other within an epoch."""
    gaps = np.concatenate([np.zeros(0), *(np.diff(np.sort(times)) for times in onsets)])
    reach = max(abs(trials.epoch.times[0]), abs(trials.epoch.times[-1]))
    close = gaps[gaps < reach]
    if len(close) <= _OVERLAPPING_SHARE * len(gaps):
        return ""
    return f"Events come as close as {1000 * close.min():.0f} ms, so each trial also holds its neighbours' responses."


def caution_of_count(trials: Trials) -> str:
    """Warn of a stored average of so few trials that no test could have supported it."""
    count = int(trials.counts.sum())
    if not trials.is_averaged or count >= FEWEST_TO_PASS:
        return ""
    return f"An average of fewer than {FEWEST_TO_PASS} trials is mostly background EEG, and this one has {count}."


def caution_of_baseline(trials: Trials) -> str:
    """Set a stored average beside its own baseline, which is all that it shows of its noise."""
    epoch = trials.epoch
    if not trials.is_averaged or epoch.note:
        return ""
    field_power = trials.average()[trials.used].std(axis=0)
    largest = field_power[epoch.within(epoch.window)].max()
    if largest == 0:
        return ""
    share = field_power[epoch.within(epoch.baseline)].max() / largest
    return f"At the electrodes, the baseline alone reaches {share:.0%} of the window's largest size."
