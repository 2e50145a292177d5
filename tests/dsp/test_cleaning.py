import numpy as np
import pytest

from tests import eyes
from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.cleaning import table
from vrbci.dsp.cleaning.learning import NO_BLINK, NO_EYE_ELECTRODE, TOO_FEW_ELECTRODES
from vrbci.dsp.preprocessor import Preprocessor
from vrbci.formats.recording import read_recording
from vrbci.head.eyes import eye_cleaner
from vrbci.head.inverse import Inverse
from vrbci.head.models.spheres import lead_field
from vrbci.simulation.simulator import Simulator, blink_pattern

SIMULATOR = Simulator()
MONTAGE = SIMULATOR.montage
RATE = 256
QUIET = np.tile(SIMULATOR.generate(5), 4)  # the simulator's first blink comes later
COUNT = QUIET.shape[1]
SECONDS = np.arange(COUNT) / RATE
BLINKING = QUIET + eyes.blinks(MONTAGE, RATE, COUNT)
NO_BAD = np.zeros(len(MONTAGE), bool)


def blocks_of(data, montage=MONTAGE, chunk=COUNT):
    preprocessor = Preprocessor(montage.positions, RATE)
    for start in range(0, data.shape[1], chunk):
        yield from preprocessor.process(data[:, start : start + chunk])


def fitted(data, montage=MONTAGE):
    return eye_cleaner(montage, RATE).fit(blocks_of(data, montage))


@pytest.fixture(scope="module")
def projection():
    return fitted(BLINKING).projection


def cleaned(projection, data, chunk=COUNT):
    cleaner = eye_cleaner(MONTAGE, RATE)
    cleaner.projection = projection
    blocks = [cleaner.process(block) for block in blocks_of(data, chunk=chunk)]
    return np.hstack([block.data for block in blocks]), np.hstack([block.artefacts for block in blocks])


def test_blinks_are_removed_and_hold_nothing(projection):
    data, codes = cleaned(projection, BLINKING)
    without_blinks, _ = cleaned(projection, QUIET)
    difference = data - without_blinks
    assert projection.removed == 1 and np.abs(difference - difference.mean(0)).max() < 10
    assert not codes[2 * RATE :].any()


def test_it_is_causal_and_the_same_in_any_chunks(projection):
    odd = BLINKING[:, : 8 * RATE] + eyes.gaze(MONTAGE, 300.0 * (SECONDS[: 8 * RATE] > 6))
    data, codes = cleaned(projection, odd)
    early, early_codes = cleaned(projection, odd[:, : 7 * RATE], chunk=7)
    assert codes[6 * RATE : 7 * RATE].any()
    np.testing.assert_allclose(early, data[:, : 7 * RATE], atol=1e-6)
    np.testing.assert_array_equal(early_codes, codes[: 7 * RATE])


@pytest.mark.parametrize("cause", [Artefact.MUSCLE, Artefact.JOLT, Artefact.NO_SIGNAL])
def test_other_artefacts_hold_even_under_a_blink(projection, cause):
    data = QUIET + 150 * np.outer(blink_pattern(MONTAGE), np.exp(-np.square((SECONDS - 8) / 0.08)))
    during = np.abs(SECONDS - 8) < 0.1
    if cause == Artefact.MUSCLE:
        data[:, during] += np.random.default_rng(0).normal(0, 80, (len(MONTAGE), during.sum()))
    elif cause == Artefact.JOLT:
        data[MONTAGE.positions[:, 1] < -60] += 500 * np.exp(-np.square((SECONDS - 8) / 0.08))
    else:
        data[:, during] = np.nan
    assert cleaned(projection, data)[1][round(8.08 * RATE)] == cause


def test_a_channel_that_goes_bad_reaches_no_other(projection):
    row = MONTAGE.labels.index("Fp1")
    loose = BLINKING.copy()
    loose[row, 5 * RATE :] += np.random.default_rng(0).normal(0, 200, COUNT - 5 * RATE)
    difference = cleaned(projection, loose)[0] - cleaned(projection, BLINKING)[0]
    assert np.delete(difference, row, axis=0)[:, 10 * RATE :].std() < 2
    bad = np.arange(len(MONTAGE)) == row
    assert not projection.matrix(bad)[~bad, row].any()


def test_the_matrix_is_a_projection_that_ignores_the_reference(projection):
    matrix = projection.matrix(NO_BAD)
    np.testing.assert_allclose(matrix @ matrix, matrix, atol=1e-9)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)


def test_through_the_cleaner_a_lone_dipole_still_peaks_at_its_own_voxel(projection):
    inverse = Inverse(MONTAGE, cleaning=projection.matrix(NO_BAD))
    gains = lead_field(MONTAGE.positions)
    for voxel in range(0, 2394, 40):
        field = projection.apply(gains[:, voxel] @ [0.3, 0.8, 0.5], NO_BAD)
        assert np.square(inverse.apply(field)).sum(axis=1).argmax() == voxel


@pytest.mark.parametrize("band", [(4, 7), (8, 12)])
@pytest.mark.parametrize("direction", [(0, 0.5, 0.87), (0, 1, 0)])
def test_bursts_of_a_frontal_rhythm_are_never_taken_for_eyes(band, direction):
    field = eyes.midline_field(MONTAGE, direction)
    bursts = np.outer(field, 50 * eyes.rhythm(band, RATE, COUNT) * (SECONDS % 5 > 3.5))
    alone = fitted(QUIET + bursts)
    assert (alone.removed, alone.note) == (0, NO_BLINK)
    kept = fitted(BLINKING + bursts).matrix(NO_BAD) @ field
    assert kept.var() > 0.7 * field.var()


@pytest.mark.parametrize(
    ("labels", "note"), [("C3 Cz C4 P3 Pz P4 O1 O2", NO_EYE_ELECTRODE), ("Fp1 Cz Pz O1", TOO_FEW_ELECTRODES)]
)
def test_a_cap_that_allows_no_cleaning_says_so_and_passes_through(labels, note):
    rows = [MONTAGE.labels.index(label) for label in labels.split()]
    cleaner = fitted(BLINKING[rows], MONTAGE.pick(rows))
    block = next(blocks_of(BLINKING[rows], MONTAGE.pick(rows)))
    assert cleaner.note == note and cleaner.process(block) is block


def test_it_carries_over_to_other_channels_and_through_a_table(projection):
    rows = np.arange(len(MONTAGE))[::-1]
    turned = projection.for_channels(MONTAGE.pick(rows).labels)
    np.testing.assert_allclose(turned.matrix(NO_BAD), projection.matrix(NO_BAD)[np.ix_(rows, rows)], atol=1e-9)
    written = np.array(table.rows(projection))
    read = table.last_projection(table.columns(projection), written)
    np.testing.assert_allclose(read.leftover(NO_BAD), projection.leftover(NO_BAD))
    assert table.last_projection(table.columns(projection), written[:-1]) is None


def test_real_closed_eyes_keep_their_alpha(data):
    recording = read_recording(data / "eegmmidb" / "S001R02.edf")
    blocks = list(recording.blocks())
    cleaner = eye_cleaner(recording.montage, recording.rate).fit(blocks)

    def alpha(signals):
        wide = np.hstack([block.wide for block in signals])
        spectrum = np.fft.rfft(wide - wide.mean(0))[recording.montage.positions[:, 1] < -60]
        frequencies = np.fft.rfftfreq(wide.shape[1], 1 / recording.rate)
        return np.square(np.abs(spectrum[:, (frequencies > 8) & (frequencies < 13)])).sum()

    assert alpha(map(cleaner.process, blocks)) / alpha(blocks) == pytest.approx(1, abs=0.15)


def test_a_frontal_midline_source_survives_a_real_persons_cleaner(data):
    kept, moved_mm = eyes.planted_source_after_cleaning(read_recording(data / "eegmmidb" / "S003R01.edf"))
    assert kept >= 0.7 and moved_mm <= 10
