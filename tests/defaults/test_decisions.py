"""A person's decision is obeyed, or the run stops and names the cell."""

import shutil

import openpyxl
import pytest
from support.commands import cli
from support.studies import QUICK, real_block, three_people

import mubeta
from mubeta.reading.study.files import find_files
from mubeta.reading.study.sample import open_study


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    return three_people(tmp_path_factory.mktemp("people"))


@pytest.fixture
def data(people, tmp_path):
    return shutil.copytree(people, tmp_path / "data")


def save(path, text):
    """With a bar between the cells, and a slash between the rows."""
    rows = [row.split("|") for row in text.split(" / ")]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        delimiter = ";" if path.suffix == ".csv" else "\t"
        path.write_text("".join(f"{delimiter.join(row)}\n" for row in rows), "utf-8")


def excluded(data):
    study = open_study(find_files([data]), None, None)
    assert {*study.taken, *study.sample.excluded} >= {"01", "02", "03"}
    assert not set(study.taken) & set(study.sample.excluded)
    return dict(study.sample.excluded)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("id|excluded / sub-01| / sub-02|no / sub-03| / 2|fell asleep", "fell asleep"),
        ("id|excluded / 2|fell asleep / sub-02|n/a", "fell asleep"),
        ("id|Excluded (Y/N) / 1|N / 2|Y / 3|n", ""),
        ("id|exclusion_reason / sub-01|none / sub-02|cap slipped", "cap slipped"),
        ("id|Reason for exclusion|Exclude? / 01||FALSO / 02|Kopfweh|TRUE", "Kopfweh"),
        ("id|excluded|withdrawn / 01|No.|0 / 02|x|no", ""),
        ("id|excluded / 02|yes: Kopfweh", "Kopfweh"),
        ("id|excluded / 02|asleep", "asleep"),
        ("id|excluded / 02|no show", "no show"),
        ("id|Withdrew consent / 01|no / 02|yes", ""),
        ("id|include / 01|yes / 02|no", ""),
        ("id|Included in final sample / 01|yes / 02|no", ""),
        ("id|Excl.|excluded_channels|photo_consent|notes / 01||T7|no|2 trials excluded / 02|x", ""),
        ("id|excluded|notes / 01|no|withdrew her hand early / 02|1|", ""),
    ],
)
def test_an_exclusion_is_obeyed(data, table, reason):
    save(data / "participants.tsv", table)
    assert excluded(data) == {"02": reason}


@pytest.mark.parametrize(
    "cell",
    [
        "nein",
        "non",
        "não",
        "ok",
        "keep",
        "hayır",
        "нет",
        "?",
        "2",
        "not excluded",
        "no problems",
        "all good",
        "N /A",
        "did not withdraw",
    ],
)
def test_a_cell_that_could_mean_either_is_a_question(data, cell):
    save(data / "participants.tsv", f"id|excluded / 01| / 02|{cell}")
    with pytest.raises(mubeta.MubetaError, match=r"Line 3 of participants\.tsv") as stop:
        excluded(data)
    assert f'"{cell}" under "excluded"' in str(stop.value)
    done = cli("participant", "--subject=01", "--data", data, f"excluded={cell}")
    assert done.status == 2
    assert "Nothing was saved" in done.output


@pytest.mark.parametrize(
    ("table", "question"),
    [
        ("id|excluded / 01|nicht raus / 02|nicht raus / 03|hat geschlafen", "could mean either"),
        ("id|excluded|exclusion_reason / 02|no|fell asleep", "Make the two agree"),
        ("id|include / 02|nein", "Write yes or no"),
        ("id|status / 01|done / 02|Withdrawn", "to be left out"),
        ("id|consent / 01|yes / 02|no", "to be left out"),
        ("id|consent / 01|ja / 02|nein / 03|ja", "to be left out"),
        ("id|consent|excluded / 02|revoked|no", "Write yes"),
        ("id|withdrawal_date / 02|2026-03-01", "to be left out"),
        ("id|include / 01|yes / 02| / 03|yes", "The others have an answer"),
        ("id|excluded_runs / 02|3 and 4", "to be left out"),
        ("id|excluded / 02| / |fell asleep", "has no ID"),
        ("id|excluded / 01| / P02|fell asleep", "If that is 02"),
        ("id|age / 02|23|excluded", "to be left out"),
        ("who|excluded / 02|yes", "no column participant_id"),
    ],
)
def test_an_exclusion_that_is_not_understood_stops_every_command(data, tmp_path, table, question):
    save(data / "participants.tsv", table)
    for command, option in (("analyze", "--out"), ("calibrate", "--out"), ("export", "--bids")):
        done = cli(command, data, option, tmp_path / "out")
        assert done.status == 2, done.output
        assert question in " ".join(done.output.split()), done.output
        assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["participants.csv", "Participants.xlsx", "participants.tsv.txt"])
def test_an_exclusion_in_a_copy_of_the_table_is_obeyed_or_asked_about(data, name):
    save(data / name, "participant_id|excluded / sub-02|fell asleep")
    assert excluded(data) == {"02": "fell asleep"}
    save(data / "participants.tsv", "participant_id|excluded / sub-02|n/a")
    with pytest.raises(mubeta.MubetaError, match=f"Line 2 of {name} excludes 02"):
        excluded(data)
    save(data / "participants.tsv", "participant_id|excluded / sub-02|yes")
    assert excluded(data) == {"02": ""}


def test_an_exclusion_in_a_stray_table_or_sheet_is_not_passed_over(data):
    save(data.parent / "participants.tsv", "id|excluded / 02|yes")
    assert excluded(data) == {"02": ""}
    save(data / "participants (1).tsv", "id|excluded / 02|yes")
    with pytest.raises(mubeta.MubetaError, match=r"participants \(1\)\.tsv excludes 02"):
        excluded(data)
    (data / "participants (1).tsv").unlink()
    book = openpyxl.Workbook()
    book.active.append(["participant_id", "age"])
    book.create_sheet("Exclusions").append(["sub-02"])
    book.save(data / "participants.xlsx")
    with pytest.raises(mubeta.MubetaError, match="further sheet"):
        excluded(data)


def test_one_who_is_excluded_is_analysed_only_when_asked_for_alone(data):
    mubeta.participant("02", {"excluded": "fell asleep"}, data=data)
    assert "asked for alone" in mubeta.analyze(data, subject="02", **QUICK).warnings()[0]
    objects = [mubeta.read(path) for path in sorted(data.rglob("*.xdf"))]
    assert set(mubeta.analyze(objects, **QUICK).accuracy["subject"]) == {"01", "03"}
    for other in ("sub-01", "sub-03"):
        shutil.rmtree(data / other)
    with pytest.raises(mubeta.MubetaError, match="Everyone is excluded"):
        mubeta.analyze(data, **QUICK)


@pytest.fixture
def recording(tmp_path):
    return real_block(tmp_path)


def named(recording, ending):
    return recording.with_name(recording.name.removesuffix("eeg.xdf") + ending)


def reviewed(recording):
    trials = mubeta.analyze(recording.parent, **QUICK).trials
    return trials.query("reviewed and not kept")["trial"].tolist()


@pytest.mark.parametrize(
    "ending", ["eeg_review.csv", "review.xlsx", "review.csv.xlsx", "eeg.xdf_Review.tsv"]
)
def test_a_review_is_obeyed_however_it_was_named_and_saved(recording, ending):
    mubeta.review(recording, window=False)
    save(named(recording, ending), "trial|kept / 2|FALSE")
    assert reviewed(recording) == [2]
    save(named(recording, "review.csv"), "trial|kept / 3|no")
    with pytest.raises(mubeta.MubetaError, match="review tables differ"):
        reviewed(recording)


@pytest.mark.parametrize(
    ("ending", "table", "question"),
    [
        ("review.csv", "trial|kept / 99|no", "Line 2 .* names trial 99"),
        ("review.csv", "onset_s|kept / 0.5|no", "Line 2 .* has no marker"),
        ("review.csv", "trial|kept|reason / 2||sneezed", "Line 2 .* nothing under kept"),
        ("review.csv", "trial|kept / 3|no / 3|yes", "Line 3 .* contradicts"),
        ("review.csv", "trial|kept / 3,4|no", "Line 2 .* its own row"),
        ("review - Copy.csv", "trial|kept / 2|no", "its name fits no recording"),
        ("review.ods", "trial|kept / 2|no", "Save it as .xlsx"),
        ("final_review.csv", "trial|kept / 2|no", "its name fits no recording"),
    ],
)
def test_a_review_that_cannot_be_obeyed_stops_the_run(recording, ending, table, question):
    save(named(recording, ending), table)
    with pytest.raises(mubeta.MubetaError, match=question):
        reviewed(recording)


def test_a_block_is_set_aside_by_a_file_with_the_recordings_whole_name(recording):
    named(real_block(recording.parents[3], run=2), "eeg_aside.txt").write_text("slipped")
    assert len(mubeta.analyze(recording.parent, **QUICK).trials) == 12


@pytest.mark.parametrize("name", ["participants_instructions.txt", "participants (1).tsv"])
def test_a_stray_file_in_a_participants_folder_hides_no_exclusion(data, name):
    save(data / "participants.tsv", "id|excluded / 2|yes")
    save(data / "sub-02" / name, "id|age / 02|23")
    assert excluded(data) == {"02": ""}
