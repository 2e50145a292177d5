"""Losses and clocks, on seeded stamps with no real time."""

import time
from typing import NamedTuple

import numpy as np
import pytest

from tests.acquisition.stamps import KINDS, packets
from vrbci.acquisition.clocks import MarkerClock, unix_to_ours
from vrbci.acquisition.receiver import Receiver
from vrbci.formats.channels import Channel, ReadOptions
from vrbci.formats.xdf.streams import StreamHeader

RATES = (128, 250, 500)


class Heard(NamedTuple):
    index: np.ndarray
    times: np.ndarray
    gaps: list  # the amplifier's number of the sample after each, and how many were missing
    notes: list
    rate: float


def receive(sent, rate=250, counter=None, clock=lambda stamps: stamps, shift=lambda: 0.0, options=None):
    channels = (Channel("Cz", "EEG", "uV"), Channel("Truth", "aux"), Channel("Counter" if counter else "Spare", "aux"))
    notes = []
    receiver = Receiver(StreamHeader("amp", "EEG", rate, "double64", channels), options or ReadOptions(), shift, notes)
    info = None
    for index, stamps, arrival in sent:
        counts = counter(index) if counter else index
        receiver.add(np.array([20 * np.sin(index), index, counts]), clock(stamps), arrival)
        if info is None and receiver.ready:
            info = receiver.start("test")
    receiver.flush()
    chunks = list(iter(receiver.take, None))
    times = np.concatenate([chunk.times for chunk in chunks])
    assert np.all(np.diff(times) > 0)
    gaps = [(chunk.others[0, 0], chunk.missing) for chunk in chunks if chunk.after_gap]
    return Heard(np.concatenate([chunk.others[0] for chunk in chunks]), times, gaps, notes, info.rate)


def true_gaps(index):
    steps = np.diff(index)
    return [(index[at + 1], steps[at] - 1) for at in np.flatnonzero(steps > 1)]


@pytest.mark.parametrize("kind", KINDS)
def test_a_sender_that_loses_nothing_has_no_gap(kind):
    for seed in range(100, 108):
        rate = RATES[seed % 3]
        sent = list(packets(kind, seed, rate, 10, speed=(1, 1.0005, 0.78, 1.22)[seed % 4]))
        heard = receive(sent, rate)
        assert heard.gaps == [] and heard.notes == [], seed
        np.testing.assert_array_equal(heard.index, np.arange(sent[-1].index[-1] + 1))


@pytest.mark.parametrize("kind", ["exact", "jittered", "counted back", "bunched", "pushed", "coarse timer"])
def test_short_losses_are_placed_and_counted_and_time_stays_true(kind):
    for seed in range(100, 103):
        rate = RATES[seed % 3]
        heard = receive(packets(kind, seed, rate, 14, [(4, 0.2), (7, 0.9), (11, 0.4)]), rate)
        expected = np.array(true_gaps(heard.index))
        np.testing.assert_array_equal(np.array(heard.gaps)[:, 0], expected[:, 0])
        np.testing.assert_allclose(np.array(heard.gaps)[:, 1], expected[:, 1], rtol=0.1)
        errors = (heard.times - heard.index / rate)[3 * rate :]
        assert np.abs(errors - np.median(errors)).max() < 0.01, seed  # the sender's own delay cannot be known


def test_losses_that_follow_closely_are_told_apart():
    heard = receive(packets("exact", 0, 250, 10, [(start, 0.08) for start in np.arange(2, 9, 0.24)]))
    assert heard.gaps == true_gaps(heard.index) and len(heard.gaps) == 30
    np.testing.assert_allclose(heard.times, heard.index / 250, atol=0.001)


@pytest.mark.parametrize(
    "counter",
    [lambda i: i, lambda i: i % 256, lambda i: 2 * i % 256, lambda i: i % 129, lambda i: i // 5 % 65536],
    ids=["endless", "cyton", "daisy", "odd cycle", "packets"],
)
def test_a_counter_shows_losses_that_jitter_hides(counter):
    sent = list(packets("pushed", 1, 250, 12, [(3, 0.02), (5.1, 0.04), (8, 1.2)]))
    heard = receive(sent, counter=counter)
    np.testing.assert_allclose(heard.gaps, true_gaps(heard.index), atol=3)
    assert heard.gaps[:2] == true_gaps(heard.index)[:2]


def test_a_counter_of_what_was_sent_does_not_hide_a_loss():
    heard = receive(packets("exact", 0, 250, 8, [(4, 0.2)]), counter=lambda index: index - 50 * (index > 1000))
    assert heard.gaps == [(1050, 50)]


def test_a_loss_that_only_the_counter_shows_still_moves_time_on():
    sent = []
    count = 0
    for packet in packets("exact", 0, 250, 8, [(4, 0.2)]):
        sent.append(packet._replace(stamps=(count + np.arange(len(packet.index))) / 250))
        count += len(packet.index)
    heard = receive(sent, counter=lambda index: index)
    assert heard.gaps == [(1050, 50)]
    np.testing.assert_allclose(heard.times, heard.index / 250, atol=0.001)


@pytest.mark.parametrize(
    "counter", [lambda i: 0 * i, lambda i: i * i % 97, lambda i: i - 900 * (i >= 900) * (i < 1500)]
)
def test_a_counter_that_is_none_or_is_reset_makes_no_gap(counter):
    assert receive(packets("counted back", 2, 250, 8), counter=counter).gaps == []


@pytest.mark.parametrize("offset", [-1e6, -20, -2, -0.5, 0.5, 5, 29, 1e4])
def test_a_foreign_clock_is_anchored_on_its_least_delay_and_named(offset):
    heard = receive(packets("counted back", 3, 250, 6), clock=lambda stamps: stamps + offset)
    np.testing.assert_allclose(heard.times, heard.index / 250, atol=0.01)
    assert len(heard.notes) == 1 and "re-based" in heard.notes[0]
    assert abs(offset) > 100 or f"{abs(offset):.1f} s {'ahead' if offset > 0 else 'behind'}" in heard.notes[0]


def test_a_foreign_clock_s_drift_is_followed():
    heard = receive(packets("bunched", 0, 100, 200), 100, clock=lambda stamps: 500 + stamps * (1 + 1e-4))
    np.testing.assert_allclose(heard.times[-500:], heard.index[-500:] / 100 + 0.01, atol=0.006)


def test_stamps_that_own_up_to_a_delay_are_believed_in_unix_time_too():
    late = [packet._replace(arrival=packet.arrival + 0.15) for packet in packets("exact", 0, 250, 3)]
    for heard in (receive(late), receive(late, clock=lambda stamps: stamps - unix_to_ours())):
        np.testing.assert_allclose(heard.times, heard.index / 250, atol=0.005)


@pytest.mark.parametrize(("offset", "said"), [(-0.3, "0.30 s after"), (0.2, "0.20 s before")])
def test_an_offset_too_small_to_mend_is_mentioned(offset, said):
    (note,) = receive(packets("exact", 0, 250, 5), clock=lambda stamps: stamps + offset).notes
    assert said in note


@pytest.mark.parametrize("leap", [-28, -3, 100])
def test_a_clock_that_is_set_starts_a_segment_and_loses_nothing(leap):
    heard = receive(packets("bunched", 0, 250, 10), clock=lambda stamps: stamps + leap * (stamps > 5.05))
    assert len(heard.gaps) == 1 and heard.gaps[0][1] < 5
    np.testing.assert_allclose(heard.times, heard.index / 250 + 0.01, atol=0.015)


def test_bunched_stamps_come_out_even():
    heard = receive(packets("bunched", 0, 250, 20, speed=1 / 1.004))
    np.testing.assert_allclose(np.diff(heard.times[-2500:]), 0.1004 / 25, rtol=0.25)


def test_a_sleep_that_only_the_sender_s_clock_counts_is_a_gap_and_no_foreign_clock():
    slept = [0.0]

    def sent():
        for packet in packets("exact", 0, 250, 6):
            slept[0] = 600.0 * (packet.index[0] >= 750)
            yield packet._replace(stamps=packet.stamps + slept[0])

    heard = receive(sent(), shift=lambda: -slept[0])
    assert heard.gaps == [(750, 0)] and heard.notes == []
    np.testing.assert_allclose(heard.times, heard.index / 250, atol=0.001)


def test_the_offset_between_clocks_is_measured_each_time(monkeypatch):
    before = unix_to_ours()
    unix_time = time.time
    monkeypatch.setattr(time, "time", lambda: unix_time() + 600)
    assert unix_to_ours() == pytest.approx(before - 600, abs=0.01)


@pytest.mark.parametrize("kind", ["exact", "pushed", "bunched"])
def test_a_rate_of_0_is_measured_or_given(kind):
    measured = receive(packets(kind, 0, 250, 4), rate=0)
    assert measured.rate == 250 and "declares no rate" in measured.notes[0]
    given = receive(packets(kind, 0, 250, 4), rate=0, options=ReadOptions(rate=251))
    assert given.rate == 251 and given.notes == []


def test_channels_on_two_references_are_brought_onto_one():
    channels = tuple(Channel(label, "EEG", "uV") for label in ("F3-A1", "F4-A2", "A2-A1"))
    receiver = Receiver(StreamHeader("amp", "EEG", 250, "double64", channels), ReadOptions(), lambda: 0.0, [])
    ears = 20 * np.sin(np.arange(250))
    receiver.add(np.array([ears / 2, -ears / 2, ears]), np.arange(250) / 250, 1.0)  # F3 and F4 are alike
    receiver.start("test")
    np.testing.assert_allclose(*receiver.take().data, atol=1e-9)


def test_a_stream_leaves_out_what_a_file_would():
    others = {"ROC-A1": "uV", "E1-M2": "uV", "REF_EEG": "uV", "SaO2": "", "Finger": "bpm", "Mood": "", "CQ_C3": ""}
    channels = tuple(Channel(label, "EEG", unit) for label, unit in ({"C3": "uV", "Ch2": ""} | others).items())
    receiver = Receiver(StreamHeader("amp", "EEG", 250, "double64", channels), ReadOptions(), lambda: 0.0, [])
    receiver.add(np.random.default_rng(0).normal(0, 20, (len(channels), 250)), np.arange(250) / 250, 1.0)
    assert [channel.label for channel in receiver.start("test").others] == list(others)


def test_markers_keep_their_stamps_on_a_known_clock_and_else_go_by_arrival():
    known = MarkerClock()
    assert known.to_ours(99.9, (460.0, 0.0), 99.99, 100) == 99.9
    assert known.to_ours(105, (460.0, 0.0), 109.99, 110) == 105 and not known.foreign  # dated back on purpose
    assert MarkerClock().to_ours(93, (0.0,), 90, 100) == 93  # it waited while we started
    foreign = MarkerClock()
    assert foreign.to_ours(95, (0.0,), 99.99, 100) == 100 and foreign.foreign
    assert foreign.to_ours(96, (0.0,), 101.19, 101.2) == 101
