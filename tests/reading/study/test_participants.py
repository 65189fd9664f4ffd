"""participants.tsv, as people and spreadsheets save it."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from support.commands import cli, mubeta_process

import mubeta
from mubeta.common.tables import as_number
from mubeta.reading.study.participants import read_participants

PLAIN = (
    "participant_id\tage\tgroup\texcluded\nsub-01\t23\tmúsica\tn/a\nsub-02\tn/a\tb\tfell asleep\n"
)
ROWS = {"01": {"age": "23", "group": "música"}, "02": {"group": "b", "excluded": "fell asleep"}}
SAVED = {
    "plain": PLAIN.encode(),
    "Excel on Windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "Unicode text": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "semicolons": ("sep=;\n" + PLAIN.replace("\t", ";")).encode("utf-8-sig"),
    "commas": PLAIN.replace("\t", ",").encode(),
    "a title and empty rows": ("My study\t\t\t\n\n" + PLAIN + "\t\t\t\n").encode(),
    "cells left empty": PLAIN.replace("\tn/a\n", "\n").replace("n/a", "").encode(),
    "quotes and padding": PLAIN.replace("fell asleep", ' "fell asleep"').encode(),
    "no prefix": PLAIN.replace("sub-", "").replace("participant_id", "Participant ID").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_it_reads_alike_however_it_was_saved(tmp_path, saved):
    (tmp_path / "participants.tsv").write_bytes(SAVED[saved])
    table = read_participants(tmp_path)
    assert (table.rows, table.columns, table.doubts) == (ROWS, ("age", "group", "excluded"), ())


def test_an_id_that_lost_its_zero_still_finds_its_participant(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\n1\t23\n")
    assert mubeta.participant("01", {"group": "a"}, data=tmp_path) == {"age": "23", "group": "a"}
    assert len(read_participants(tmp_path).rows) == 1


def test_a_workbook_is_read_and_a_newer_one_beside_the_table_is_a_question(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["participant_id", "age"])
    book.active.append(["sub-01", 23])
    book.save(tmp_path / "participants.xlsx")
    assert read_participants(tmp_path).rows == {"01": {"age": "23"}}
    (tmp_path / "participants.tsv").write_bytes(SAVED["plain"])
    os.utime(tmp_path / "participants.tsv", (1, 1))
    assert read_participants(tmp_path).questions == ()
    book.active["B2"] = 32
    book.save(tmp_path / "participants.xlsx")
    assert "participants.xlsx is newer" in read_participants(tmp_path).questions[0]


@pytest.mark.parametrize("saved", SAVED)
def test_a_change_keeps_every_other_cell(tmp_path, saved):
    (tmp_path / "participants.tsv").write_bytes(SAVED[saved])
    done = cli("participant", "--subject=03", "--data", tmp_path, "KVIQ=4,5", "age=30")
    assert done.status == 0
    assert read_participants(tmp_path).rows == ROWS | {"03": {"KVIQ": "4,5", "age": "30"}}


def test_no_cell_is_written_as_a_formula_and_each_reads_back(tmp_path):
    details = {"note": '=HYPERLINK("x")', "score": "-3", "=column": "@a\tb"}
    assert mubeta.participant("01", details, data=tmp_path) == details | {"=column": "@a b"}
    cells = (tmp_path / "participants.tsv").read_text().replace('"', "").split()
    assert [cell for cell in cells if cell[0] in "=@-+"] == ["-3"]


def test_two_rows_that_differ_are_not_guessed_between_but_an_exclusion_stands(tmp_path):
    (tmp_path / "participants.tsv").write_text(PLAIN + "sub-01\t32\tmúsica\tmoved\n", "utf-8")
    table = read_participants(tmp_path)
    assert table.rows["01"] == {"group": "música", "excluded": "moved"}
    assert "two rows for 01, which differ in age" in table.doubts[0]


def test_a_table_that_cannot_be_read_is_not_replaced(tmp_path):
    (tmp_path / "participants.tsv").write_text("who\tage\nx\t3\n")
    done = cli("participant", "--subject=01", "--data", tmp_path, "age=3")
    assert done.status == 2
    assert "no column participant_id" in done.output
    assert (tmp_path / "participants.tsv").read_text() == "who\tage\nx\t3\n"


@pytest.mark.parametrize("cell", ["1200.5", "1200,5", "1,200.5", "1.200,5", "1\xa0200,5"])
def test_a_number_is_read_however_it_is_grouped(cell):
    assert as_number(cell) == 1200.5


@pytest.mark.slow
def test_commands_at_once_lose_no_edit(tmp_path):
    def edit(number):
        words = [f"--subject=0{number % 2}", "--data", tmp_path, f"score{number}={number}"]
        with mubeta_process("participant", *words) as process:
            process.finish()

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(edit, range(6)))
    assert sum(map(len, read_participants(tmp_path).rows.values())) == 6
    assert [path.name for path in tmp_path.iterdir()] == ["participants.tsv"]


def test_threads_at_once_lose_no_edit_or_note(tmp_path):
    def edit(number):
        mubeta.participant(f"{number:02d}", {"age": number}, data=tmp_path)
        return mubeta.note("01", f"note {number}", data=tmp_path)

    with ThreadPoolExecutor(8) as pool:
        (notes,) = set(pool.map(edit, range(1, 25)))
    assert len(read_participants(tmp_path).rows) == len(notes.read_text().splitlines()) == 24


def test_a_table_that_an_editor_has_emptied_is_not_started_anew(tmp_path):
    (tmp_path / "participants.tsv").touch()
    done = cli("participant", "--subject=01", "--data", tmp_path, "age=3")
    assert done.status == 2
    assert "is empty" in done.output
    assert not (tmp_path / "participants.tsv").read_bytes()


def test_a_table_that_is_open_in_a_spreadsheet_is_not_changed_under_it(tmp_path):
    (tmp_path / "participants.tsv").write_bytes(SAVED["plain"])
    (tmp_path / ".~lock.participants.tsv#").touch()
    done = cli("participant", "--subject=01", "--data", tmp_path, "age=3")
    assert done.status == 2
    assert "open in a spreadsheet" in done.output
    assert (tmp_path / "participants.tsv").read_bytes() == SAVED["plain"]


def test_a_change_keeps_other_cells_as_typed_and_the_files_mode_and_link(tmp_path):
    typed = "participant_id\tage\tmood\nsub-01\t-\t+ve\nsub-02\t=20+3\t'007\n"
    (real := tmp_path / "shared.tsv").write_text(typed)
    real.chmod(0o640)
    mode = stat.S_IMODE(real.stat().st_mode)
    (tmp_path / "participants.tsv").symlink_to(real)
    mubeta.participant("03", {"age": "-"}, data=tmp_path)
    assert real.read_text() == typed + "sub-03\t-\tn/a\n"
    assert stat.S_IMODE(real.stat().st_mode) == mode
