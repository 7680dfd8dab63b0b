import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien import LipSync, MienError
from mien.speech.choices import read_transcript
from mien.speech.dictionary import spoken_words
from mien.speech.lip_sync import lip_sync
from mien.speech.model_files import PHONES
from mien.speech.phones import hear
from mien.speech.transcript import follow_transcript
from tests.core.speech.lines import LONG, heard, middle, real_line

MISHEARD = heard("SIL SIL DH AH W IH N AH N W AO K T HH OW M SIL SIL")


def test_a_transcript_mends_a_misheard_closure():
    hearing, notes = follow_transcript(MISHEARD, "The women walked home.")
    assert hearing.states[6 * LONG : 7 * LONG, PHONES.index("M")].sum(1).max() > 0.8
    assert notes == ("The transcript guided 4 of 4 words.",)


def test_unknown_and_unsaid_words_are_named_and_the_rest_still_count():
    hearing, notes = follow_transcript(MISHEARD, "The women zorblatted home, please.")
    assert hearing.states[6 * LONG : 7 * LONG, PHONES.index("M")].sum(1).max() > 0.8
    np.testing.assert_array_equal(
        hearing.states[middle(9) : middle(11)], MISHEARD.states[middle(9) : middle(11)]
    )
    assert notes[1].endswith("zorblatted.") and notes[2].endswith("please.")


@pytest.mark.parametrize(
    "text", ["Keep your voice down, or they will hear us.", "你好世界", "...", "Bonjour à tous"]
)
def test_a_wrong_transcript_changes_nothing(text):
    audio = real_line("lbax4n")[0]
    weights = lip_sync(audio, LipSync(transcript=text))
    np.testing.assert_array_equal(weights.values, lip_sync(audio).values)
    assert "was not used" in weights.notes[0]


def test_a_last_vowel_does_not_hang_on():
    audio, known = real_line("lbax4n")
    hearing, notes = follow_transcript(hear(audio), "Lay blue at X 4 now")
    assert "guided" in notes[0]
    assert hearing.states[round(100 * known["speech"][1]) + 30 :, PHONES.index("AW")].max() < 0.1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("It\N{RIGHT SINGLE QUOTATION MARK}s 1,205 (sighs)", "it's one thousand two hundred five"),
        ("1\n00:00:01,000 --> 00:00:02,000\n<i>Agent 007</i>\n", "agent zero zero seven"),
    ],
)
def test_what_is_read_out(text, words):
    assert spoken_words(text) == words.split()


@given(st.text("aZé1٣0,.'[(<->\n 你²½"))
def test_any_text_gives_words(text):
    assert all(word and not word.isdecimal() for word in spoken_words(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_in_any_usual_encoding(tmp_path, encoding):
    (tmp_path / "line.txt").write_bytes("A café\r\nat last".encode(encoding))
    assert read_transcript(tmp_path / "line.txt") == "A café\nat last"


def test_a_word_processors_file_is_refused(tmp_path):
    (tmp_path / "line.rtf").write_text(r"{\rtf1 Hello}")
    with pytest.raises(MienError, match=r"line\.rtf.*plain text"):
        read_transcript(tmp_path / "line.rtf")
