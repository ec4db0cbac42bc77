import pytest
from support import bitmill

from bitmill.experiments.audio_signals import music
from bitmill.experiments.papers.context_rls import verdict
from bitmill.model import RlsSpec, encode
from bitmill.model.media.files.audio import write_audio
from bitmill.model.media.signal import Signal


@pytest.mark.slow
def test_the_tables_stand_beside_the_paper_s_averages(tmp_path):
    write_audio(tmp_path / "notes.wav", Signal(music(8000, channels=1), 16, 48_000))
    result = bitmill("reproduce", "context-rls", tmp_path, "-o", tmp_path, "--json").json["experiments"]["context-rls"]
    (ours, _, published), (others, *_), (ablations, *_) = (table["rows"] for table in result["tables"])
    assert published[1:] == [7.910, 7.7192, 7.6167, 7.1948, 6.8778]
    assert ours[0] == "notes.wav"
    assert ours[5] == others[1]
    assert max(ours[4:]) < min(others[2:4]) < min(others[4:])
    samples = music(8000, channels=1).ravel()
    assert ablations[3] == 8 * len(encode(RlsSpec(order=20, coder="rice", mean_shift=4), samples).data) / 8000
    assert len(set(ablations[1:])) == 5
    assert (tmp_path / "rls-word-lengths.png").read_bytes().startswith(b"\x89PNG")


def test_a_few_hundredths_of_a_bit_are_a_tie():
    assert [verdict("a", 7.3, "b", bits).split()[1] for bits in (7.33, 7.5, 7.1)] == ["ties", "beats", "loses"]
