"""The rate at which to read a file whose channels each have their own."""

from collections import Counter
from dataclasses import replace

from vrbci import limits
from vrbci.formats.channel_kinds import is_numbered
from vrbci.formats.channels import UNUSED, Channel, leave_out_strangers
from vrbci.head.montage import parse_derivation


def choose_rate(channels: list[Channel], rates: list[float]) -> tuple[float, list[Channel]]:
    """Choose the EEG's rate in Hz, and mark the channels whose own rate shows that they are something else."""
    channels = leave_out_strangers(channels)
    eeg_rows = [row for row, channel in enumerate(channels) if channel.is_eeg]
    fast_rows = [row for row in eeg_rows if rates[row] >= limits.SLOWEST_RATE_HZ]
    if not fast_rows:
        return max(rates), channels
    electrode_rows = [row for row in fast_rows if parse_derivation(channels[row].label)]
    if electrode_rows:
        rate = max(rates[row] for row in electrode_rows)
    else:
        counts = Counter(rates[row] for row in fast_rows)
        rate = max(counts, key=lambda own: (counts[own], own))
    marked = list(channels)
    for row in eeg_rows:
        is_named_like_eeg = row in electrode_rows or is_numbered(channels[row].label)
        if row not in fast_rows or (rates[row] != rate and not is_named_like_eeg):
            marked[row] = replace(channels[row], kind=UNUSED)
    return rate, marked
