import numpy as np
import pytest

from bitmill.model import InputError
from bitmill.model.media.signal import Signal
from bitmill.model.media.stereo import level_indexes

NOISE = np.random.default_rng(0).normal(0, 1e4, 9000)


def stereo(left, right, rate=16000):
    return Signal(np.rint(np.stack([left, right], axis=1)).astype(np.int32), 24, rate)


@pytest.mark.parametrize("rate", [16000, 22050, 44100, 96000])
@pytest.mark.parametrize(("decibels", "index"), [(0, 15), (2.9, 16), (-6, 12), (13, 21), (-24, 5)])
def test_a_panned_source_has_its_level_in_every_band(rate, decibels, index):
    indexes = level_indexes(stereo(NOISE, NOISE * 10 ** (decibels / 20), rate))
    assert indexes.shape == (9000 * 50 // rate, 12)
    assert (indexes == index).all()


def test_each_band_follows_its_own_tone():
    low, high = (1e5 * np.sin(2 * np.pi * hertz * np.arange(3200) / 16000) for hertz in (700, 5500))
    assert (level_indexes(stereo(low + high / 10, low / 10 + high))[:, [3, 10]] == [7, 23]).all()


def test_silence_is_balance_and_one_silent_channel_is_the_end_of_the_scale():
    for left, right, index in ((0, 0, 15), (1, 0, 0), (0, 1, 30)):
        assert (level_indexes(stereo(NOISE * left, NOISE * right)) == index).all()


@pytest.mark.parametrize(
    ("shape", "rate", "message"),
    [((999, 1), 16000, "2 channels"), ((999, 2), 8000, "16,000 Hz"), ((319, 2), 16000, "shorter than one frame")],
)
def test_unusable_audio_is_refused(shape, rate, message):
    with pytest.raises(InputError, match=message):
        level_indexes(Signal(np.zeros(shape, np.int32), 16, rate))


@pytest.mark.parametrize("delay", [-16, 5, 16])
def test_a_delay_between_the_channels_is_aligned_away(delay):
    noise = np.random.default_rng(0).normal(0, 2000, 6500).astype(np.int32)
    indexes = level_indexes(Signal(np.stack([noise[50:6450], 2 * noise[50 + delay : 6450 + delay]], axis=1), 16, 16000))
    assert (indexes[1:-1] == 18).all()  # 6 dB
