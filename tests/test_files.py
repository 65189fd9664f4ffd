from pathlib import Path

import pytest

from mubeta import MubetaError
from mubeta.common.files import open_text, read_text, write_atomically


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    "text",
    [
        "C3\nC4\n",
        "2027-01-04 10:00  Électrode décollée\n",
        "participant_id\tgroup\nsub-01\tmúsica\n",
        "trial;kept;reason\n2;FALSO;didn\u2019t move, 5 €\n;;\n",
        "0.0\t0.0\t-1.5\n" * 100,
        "0,,,,,,,\n" * 100 + "1,señal\n",
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_text_reads_the_same_in_each_usual_encoding(tmp_path, text, encoding):
    (path := tmp_path / "a.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_text(path, max_bytes=100_000) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('{"Units": "kΩ"}', "utf-8"),
        ("# ±2 µV\r\nC3\r\nC4\r\n", "utf-8"),
        ("participant_id\tgroup\r\nsub-01\t№1\r\n", "utf-8"),
        ("onset,event\n" + "1.0,✓\n" * 20, "utf-8-sig"),
        ("\x1b[31mleft\x1b[0m,1\n", "utf-8"),
        ("id,n\r\n1,José\r\n", "cp1252"),
        ("onset,event\r\n" + "1.0,É\r\n" * 20, "cp1252"),
        ("id,n\n1,田中 Иван\n", "utf-16-le"),
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_a_short_text_is_not_judged_by_its_look(tmp_path, text, encoding):
    (path := tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_text(path, max_bytes=1000) == text.replace("\r", "")


@pytest.mark.parametrize(("word", "encoding"), [("правша", "cp1251"), ("对照组", "gbk")])
def test_one_word_in_another_alphabets_code_page_is_refused(tmp_path, word, encoding):
    (path := tmp_path / "a.txt").write_text(f"participant_id\tgroup\nsub-01\t{word}\n", encoding)
    with pytest.raises(MubetaError, match="Save it as UTF-8"):
        read_text(path, max_bytes=1000)


@pytest.mark.parametrize("n_before", [999_998, 999_999, 1_000_000])
def test_a_long_file_is_utf_8_wherever_its_first_accent_is(tmp_path, n_before):
    text = ("1.5,2.5\n" * 200_000)[:n_before] + "€\n"
    (path := tmp_path / "a.csv").write_bytes(text.encode())
    with open_text(path) as file:
        assert file.read()[-10:] == text[-10:]


@pytest.fixture
def refusals(monkeypatch):
    """Windows refuses to replace a file while another program has it open."""
    left, replace = [], Path.replace

    def refusing(source, target):
        if left:
            raise left.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return left


def test_a_file_that_is_held_for_a_moment_is_written(refusals, tmp_path):
    refusals.append(PermissionError(13, "Access is denied"))
    write_atomically(tmp_path / "a.csv", "new")
    assert (tmp_path / "a.csv").read_text() == "new"


def test_a_file_that_stays_open_is_kept(refusals, tmp_path):
    (tmp_path / "a.csv").write_text("old")
    refusals.extend([PermissionError(13, "Access is denied")] * 99)
    with pytest.raises(MubetaError, match="Excel"):
        write_atomically(tmp_path / "a.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
