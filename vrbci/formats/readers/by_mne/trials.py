"""Epochs and averages, laid end to end, with a break between them and a marker at each one's time zero."""

from typing import TYPE_CHECKING

import numpy as np

from vrbci.errors import listing
from vrbci.formats.channels import Channel
from vrbci.formats.table import Event, Table
from vrbci.formats.text import tidy_marker

if TYPE_CHECKING:
    from mne import BaseEpochs, Evoked


def table_from_epochs(epochs: "BaseEpochs", channels: list[Channel]) -> Table:
    """Make a table of epochs, which stay on disk if MNE left them there."""
    rate = epochs.info["sfreq"]
    length = len(epochs.times)

    def read(start: int, stop: int) -> np.ndarray:
        if stop <= start:
            return np.zeros((len(channels), 0))
        first = start // length
        data = epochs.get_data(item=slice(first, -(-stop // length)), verbose="error")
        return np.concatenate(data, axis=1)[:, start - first * length : stop - first * length]

    table = Table(channels, rate, length * len(epochs.events), read)
    names = {code: tidy_marker(name) for name, code in epochs.event_id.items()}
    time_zero = -round(epochs.tmin * rate)
    table.events = [Event(index * length + time_zero, names[code]) for index, code in enumerate(epochs.events[:, 2])]
    table.read_triggers = lambda row: []  # they would repeat each epoch's own event, and its neighbours'
    table.breaks = list(range(length, table.samples, length))
    table.extras["epochs"] = (float(epochs.tmin), float(epochs.tmin) + length / rate)
    return table


def table_from_averages(averages: "list[Evoked]", channels: list[Channel]) -> Table:
    """Make a table of evoked responses, each marked with the name of its condition."""
    rate = averages[0].info["sfreq"]
    joined = np.concatenate([average.data for average in averages], axis=1)
    table = Table(channels, rate, joined.shape[1], lambda start, stop: joined[:, start:stop])
    table.read_triggers = lambda row: []  # an average of codes is no code
    trials = {}
    start = 0
    for average in averages:
        name = tidy_marker(average.comment or "") or "average"
        trials[name] = int(average.nave)
        table.events.append(Event(start - round(average.tmin * rate), name))
        if start:
            table.breaks.append(start)
        start += len(average.times)
    table.extras["averaged"] = trials
    spans = {(float(average.tmin), float(average.tmin) + len(average.times) / rate) for average in averages}
    if len(spans) == 1:
        table.extras["epochs"] = spans.pop()
    table.notes.append(f"The file holds evoked averages ({listing(trials)}), and not continuous EEG.")
    return table
