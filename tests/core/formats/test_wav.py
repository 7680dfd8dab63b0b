import numpy as np
import pytest
from scipy.io import wavfile

from mien.errors import MienError
from mien.formats import write_take
from mien.take import AudioTake
from tests.core.formats.examples import noted, wav

TONE = 0.6 * np.sin(np.arange(200) / 5)[:, None]


@pytest.mark.parametrize(("kind", "width"), [(1, 1), (1, 2), (1, 3), (1, 4), (3, 4), (3, 8)])
@pytest.mark.parametrize(
    "form", [{}, {"order": ">"}, {"extensible": True}], ids=["riff", "rifx", "extensible"]
)
def test_every_depth_gives_the_same_sound(read, kind, width, form):
    take = read(wav(TONE, kind, width, rate=44100, **form))
    assert take.rate == 44100
    np.testing.assert_allclose(take.samples, TONE[:, 0], atol=max(2.0 ** (-8 * width), 1e-7))


def test_a_quiet_recording_keeps_its_detail(read):
    np.testing.assert_allclose(read(wav(TONE / 1000, width=3)).samples * 1000, TONE[:, 0], atol=1e-4)


def test_channels_are_mixed(read):
    take = read(wav(TONE * [1.5, 0.5]))
    np.testing.assert_allclose(take.samples, TONE[:, 0], atol=1e-4)
    assert noted(take, "2 channels")


@pytest.mark.parametrize(
    ("kind", "codes", "levels"),
    [(7, b"\xff\xfe\x80\x00", [0, 8, 32124, -32124]), (6, b"\xd5\x55\xc5\xaa", [8, -8, 264, 32256])],
    ids=["mu-law", "a-law"],
)
def test_the_telephone_laws_give_the_levels_of_their_standard(read, kind, codes, levels):
    assert (read(wav(codes, kind, width=1)).samples * 2**15).tolist() == levels


@pytest.mark.parametrize("signature", [b"RIFF", b"RF64"])
def test_a_file_that_states_no_length_runs_to_its_end(read, signature):
    take = read(signature + wav(TONE, length=0xFFFFFFFF)[4:])
    assert (take.frames, take.notes) == (200, ())


def test_a_cut_off_file_gives_what_it_holds(read):
    take = read(wav(TONE)[:-101])
    assert take.frames == 149 and noted(take, "cut off")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(wav(b"abcd", kind=2), "compressed"), (wav(b""), "no sound"), (wav(TONE)[:30], "cut off")],
)
def test_refusals(read, data, cause):
    with pytest.raises(MienError, match=cause):
        read(data)


def test_scipy_reads_what_we_write(tmp_path):
    write_take(AudioTake(TONE[:, 0] * 2, rate=22050), tmp_path / "loud.wav")
    rate, samples = wavfile.read(tmp_path / "loud.wav")
    assert rate == 22050
    np.testing.assert_allclose(samples / 2**15, np.clip(TONE[:, 0] * 2, -1, 1), atol=2**-15)


def test_a_take_made_of_stereo_samples_is_refused():
    with pytest.raises(MienError, match=r"one channel.*\(100, 2\)"):
        AudioTake(np.zeros((100, 2)), rate=8000)
