import pytest

from mubeta import MubetaError, Protocol, load_protocol
from mubeta.protocol.load import bundled_protocols, override

TEXT = bundled_protocols()["hand-clench"].read_text(encoding="utf-8")


def load(tmp_path, text):
    path = tmp_path / "study.toml"
    path.write_text(text, encoding="utf-8")
    return load_protocol(path)


def test_hand_clench_is_the_papers_study():
    protocol = load_protocol("hand-clench")
    assert sorted(protocol.blocks.conditions) == ["execution", "execution", "imagery", "imagery"]
    assert protocol.blocks.trials == 50
    assert protocol.windows_s == ((-3, 0), (0, 3))
    assert protocol.analysis == Protocol().analysis


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("rest_s = 3.0", "rest_s = -3", ["trial.rest_s = -3", "from 0.1 to 600"]),
        ("rest_s = 3.0", "rest_s = nan", ["trial.rest_s = NaN", "from 0.1 to 600"]),
        ("rest_s = 3.0", "rest_sec = 3", ["trial.rest_sec = 3", 'Did you mean "rest_s"', "cue_s"]),
        ("rest_s = 3.0", "rest_s = 2,5", ["line", "rest_s = 2,5", "a point for decimals"]),
        ("trials = 50", "trials = true", ["blocks.trials = true", "whole number from 1"]),
        ('reference = "car"', 'reference = "avg"', ['analysis.reference = "avg"', '"car"']),
        ('= "arrow-left"', '= "hand"', ['cues.left = "hand"', '"arrow-up"']),
        ('= "arrow-left"', '= "arrow-right"', ["cues.left", "a shape of its own"]),
        ('["execution", ', '["../up", ', ["blocks.conditions", "../up", "a-z and 0-9"]),
        ("[0.5, 60.0]", "[60, 1]", ["analysis.bandpass_hz = [60, 1]", "low < high"]),
        ("[15, 30]]", "[15, 50]]", ["feature_bands_hz", "[15.0, 50.0]", "frequencies_hz"]),
        ("[blocks]", "[block]", ["block = ", 'Did you mean "blocks"']),
        ("format_version = 1", "format_version = 2", ["format_version = 2", "Update mubeta"]),
        (
            "# rest_window_s = [-3.0, 0.0]\n# task",
            "rest_window_s = [-1.0, 0.0]\ntask",
            ["rest_window_s = [-1.0, 0.0]", "equal length"],
        ),
    ],
)
def test_a_mistake_is_told_with_key_value_and_what_is_allowed(tmp_path, old, new, expected):
    assert old in TEXT
    with pytest.raises(MubetaError) as caught:
        load(tmp_path, TEXT.replace(old, new, 1))
    for part in ["study.toml", *expected]:
        assert part in str(caught.value)


def test_all_mistakes_are_told_at_once(tmp_path):
    with pytest.raises(MubetaError, match=r"(?s)seed = -1.*trial\.cue_s = 0"):
        load(tmp_path, "seed = -1\n[trial]\ncue_s = 0")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = TEXT.replace("Sit comfortably", "Siéntese cómodamente")
    saved = tmp_path / "mi protocolo ñ.toml"
    saved.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_protocol(saved) == load(tmp_path, text)


def test_another_alphabets_code_page_is_refused_not_garbled(tmp_path):
    (tmp_path / "a.toml").write_bytes('name = "Сжатие кисти"'.encode("cp1251"))
    with pytest.raises(MubetaError, match="Save it as UTF-8"):
        load_protocol(tmp_path / "a.toml")


def test_letter_case_does_not_matter(tmp_path):
    assert load(tmp_path, '[Analysis]\nReference = "NONE"').analysis.reference == "none"


def test_the_windows_follow_the_shorter_phase(tmp_path):
    assert load(tmp_path, "[trial]\nrest_s = 2\ncue_s = 4").windows_s == ((-2, 0), (0, 2))


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(MubetaError, match='Did you mean "hand-clench"'):
        load_protocol("hand-clinch")


def test_flags_are_checked_as_the_file_is():
    assert override(Protocol(), analysis={"channels": "C3, C4"}).analysis.channels == ("C3", "C4")
    with pytest.raises(MubetaError, match='`reject=` is "yes"'):
        override(Protocol(), analysis={"reject": "yes"})
