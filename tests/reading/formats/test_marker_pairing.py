"""Which marker file is a recording's, and which cells are its times, and when its clock started."""

from functools import partial

import pandas as pd
import pytest
from support import students
from support.commands import cli
from support.students import CUES, UNIX, continuous

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.signals import ReadOptions

inspect = partial(mubeta.inspect, marker_offset_s=0)
IN_PLACE = pytest.approx(list(CUES), abs=1e-3)


def doubts(found):
    return " ".join(problem.message for problem in found.problems if problem.severity == "warning")


def log(path, header="time,event", line="{at},{side}", shifts_s=(0,)):
    rows = [
        line.format(
            at=at + s,
            early=at - 2,
            ms=1000 * (at + s),
            sample=128 * at,
            side=students.SIDES[label],
            date=pd.Timestamp(UNIX + at + s, unit="s"),
        )
        for s in shifts_s
        for at, label in CUES.items()
    ]
    path.write_text("\n".join([header, *rows]) + "\n")


def read(path, marker_file="log.csv", offset_s=0):
    return read_recording(path, ReadOptions(marker_file=marker_file, marker_offset_s=offset_s))


def onsets(recording):
    return [at for at, _ in recording.markers]


def test_a_pattern_does_not_give_one_person_anothers_events(tmp_path):
    ana, bo = (continuous(tmp_path / f"{name}_eeg.csv") for name in ("ana", "bo"))
    log(tmp_path / "ana_events.csv")
    assert not doubts(read(ana, "*_events.csv"))
    with pytest.raises(mubeta.MubetaError, match="no marker file"):
        read(bo, "*_events.csv")


def test_the_folders_number_does_not_choose_the_marker_file(tmp_path):
    (folder := tmp_path / "day2").mkdir()
    for run in (1, 2):
        log(folder / f"events_{run}.csv")
    with pytest.raises(mubeta.MubetaError, match="could be events_1"):
        read(continuous(folder / "s1_run2.csv"), "events_*.csv")


def test_one_log_for_several_runs_is_refused_unless_it_is_on_their_clock(tmp_path):
    first, _ = (continuous(tmp_path / f"run{n}.csv", UNIX + 100 * n) for n in (0, 1))
    log(tmp_path / "log.csv", shifts_s=(0, 1))
    with pytest.raises(mubeta.MubetaError, match="start anew"):
        read(first, offset_s={"run0": 0})
    log(tmp_path / "log.csv", shifts_s=(UNIX, UNIX + 100))
    assert onsets(read(first, offset_s=None)) == IN_PLACE


@pytest.mark.parametrize("name", ["log.csv", "run2_log.csv"])
@pytest.mark.parametrize(
    ("header", "line"), [("time,event", "{at},{side}"), ("sample,event", "{sample},{side}")]
)
def test_a_log_that_may_be_anothers_needs_the_recordings_name(tmp_path, name, header, line):
    first, _ = (continuous(tmp_path / f"run{n}.csv") for n in (1, 2))
    log(tmp_path / name, header, line)
    for offset_s in (None, 0, {"run2": 0}):
        with pytest.raises(mubeta.MubetaError, match=r"another recording's.*run1\.csv=4"):
            read(first, name, offset_s)
    assert onsets(read(first, name, {"run1.csv": 0})) == IN_PLACE


@pytest.mark.parametrize("offset_s", [4, -2.5, 0, 300])
@pytest.mark.parametrize("start", [UNIX, 0, None])
@pytest.mark.parametrize(
    ("name", "header", "line"),
    [
        ("a.log", "", "{at:.4f} \tDATA \t{side}"),
        ("log.csv", "arrow.started,side", "{at},{side}"),
    ],
)
def test_psychopys_log_asks_for_the_offset(tmp_path, name, header, line, start, offset_s):
    path, settings = continuous(tmp_path / "eeg.csv", start), {"sfreq": 128, "marker_file": name}
    log(tmp_path / name, header, line, [offset_s])
    with pytest.raises(
        mubeta.MubetaError, match=r"`marker_offset_s=`.*: 4 if it started 4 s before"
    ):
        mubeta.read(path, **settings)
    assert (
        onsets(read_recording(path, ReadOptions(**settings, marker_offset_s=offset_s))) == IN_PLACE
    )


@pytest.mark.parametrize("start", [UNIX, 0, None])
def test_a_plain_table_counts_from_the_recordings_start_unless_it_is_given_an_offset(
    tmp_path, start
):
    path = continuous(tmp_path / "eeg.csv", start)
    for offset_s in (None, 4):
        log(tmp_path / "log.csv", "time_ms,event", "{ms},{side}", [offset_s or 0])
        options = ReadOptions(sfreq=128, marker_file="log.csv", marker_offset_s=offset_s)
        assert onsets(read_recording(path, options)) == IN_PLACE


def test_times_that_fit_both_ways_ask_which_is_meant(tmp_path):
    path = continuous(tmp_path / "eeg.csv", start=2.5)
    log(tmp_path / "log.csv", shifts_s=[2.5])
    with pytest.raises(mubeta.MubetaError, match=r"own clock, give 2\.5000"):
        read(path, offset_s=None)
    assert onsets(read(path, offset_s=2.5)) == IN_PLACE
    assert [at - 2.5 for at in onsets(read(path, offset_s=0))] == IN_PLACE


@pytest.mark.parametrize("began", ["22h13.15.750000 +0000", "17h13.15.750000 -0500"])
def test_psychopys_own_date_gives_the_offset(tmp_path, began):
    path = continuous(tmp_path / "eeg.csv")
    log(
        tmp_path / "log.csv",
        "arrow.started,side,expStart",
        "{at},{side},2023-11-14 " + began,
        [4.25],
    )
    assert onsets(read(path, offset_s=None)) == IN_PLACE
    assert onsets(given := read(path, offset_s=4.25)) == IN_PLACE
    assert not doubts(given)
    assert "dates make it 4.25 s" in doubts(read(path, offset_s=0))
    with pytest.raises(mubeta.MubetaError, match="Nothing shows when"):
        read(continuous(path, start=0), offset_s=None)
    with pytest.raises(mubeta.MubetaError, match="do not fit"):
        read(continuous(path, start=UNIX + 600), offset_s=None)


def test_each_recording_has_its_own_offset(tmp_path):
    for seed, (name, offset_s) in enumerate({"sub-01": 4, "sub-02": -2.5}.items()):
        (folder := tmp_path / "data" / name).mkdir(parents=True)
        path = continuous(folder / "eeg.csv", seed=seed)
        log(folder / "log.csv", "arrow.started,side", shifts_s=[offset_s])
    with pytest.raises(mubeta.MubetaError, match=r"each its own: sub-02/eeg\.csv=4"):
        read(path, offset_s={"sub-01/eeg": 4})
    with pytest.raises(mubeta.MubetaError, match="2 different offsets"):
        read(path, offset_s={"sub-02/eeg": 4, "*": 0})
    flags = ["--marker-offset", "sub-01/eeg.csv=4", "--marker-offset", "SUB-02\\*=-2,5"]
    export = ["export", tmp_path / "data", "--bids", tmp_path / "bids", "--marker-file=log.csv"]
    assert "twice" in cli(*export, *flags, "--marker-offset", "0").output
    assert cli(*export, *flags).status == 0
    copies = sorted(tmp_path.glob("bids/sub-*/eeg/*.vhdr"))
    assert [onsets(read_recording(copy)) for copy in copies] == [IN_PLACE] * 2


def test_psychopys_setting_up_is_no_other_run(tmp_path):
    log(path := tmp_path / "a.log", "", "{at} \tEXP \t{side}")
    path.write_text("9.1 \tEXP \tmouseVisible\n0.1 \tEXP \tmouseVisible" + path.read_text())
    assert len(read(continuous(tmp_path / "eeg.csv"), "a.log").markers) == 10


def test_a_logs_times_have_no_place_after_a_pause_of_unknown_length(tmp_path):
    part = students.cyton_card(path := tmp_path / "a.txt", students.eeg(7500, 8).T).read_bytes()
    path.write_bytes((b"%START AT\n00001C70\n" + part.rstrip(b"\0")) * 2)
    log(tmp_path / "log.csv")
    with pytest.raises(mubeta.MubetaError, match=r"unknown time at 30\.0 s"):
        read(path)
    log(tmp_path / "log.csv", "sample,event", "{sample},{side}")
    assert onsets(read(path, offset_s=None)) == pytest.approx([at * 128 / 250 for at in CUES])


def test_names_whose_times_are_moments_apart_are_paired(tmp_path):
    path = continuous(tmp_path / "eeg_20240101_101559.csv")
    for name in ("20240101_101601", "20240101_102000"):
        log(tmp_path / f"cues_{name}.csv")
    assert "cues_20240101_101601.csv" in read(path, "cues_*.csv").problems[0].message


@pytest.mark.parametrize(
    ("header", "line", "shifts_s"),
    [
        ("time,event", "{date},{side}", (0, 86_403)),
        ("time,event", "{date}+02:00,{side}", (7200,)),
        ("time,event", "0:00:{at:02d},{side}", (0,)),
        ("onset,duration,description", "1970-01-01 00:00:{at:02d}.0,3,{side}", (0,)),
        ("sample_time,event", "{at},{side}", (0,)),
    ],
)
def test_times_with_a_date_a_zone_or_colons(tmp_path, header, line, shifts_s):
    log(tmp_path / "log.csv", header, line, shifts_s)
    markers = read(continuous(tmp_path / "eeg.csv")).markers
    assert [at for at, _ in markers] == pytest.approx(list(CUES), abs=1e-3)


def test_a_cues_own_column_of_times_is_not_passed_over(tmp_path):
    log(tmp_path / "log.csv", "timestamp,cue_shown,label", "{early},{at},{side}")
    assert "onsets=cue_shown" in inspect(continuous(tmp_path / "eeg.csv")).command


def test_a_phase_and_a_class_in_two_columns(tmp_path):
    log(tmp_path / "log.csv", "time,event,label", "{early},cross,{side}\n{at},cue,{side}")
    assert inspect(continuous(tmp_path / "eeg.csv")).cues == {"left": 4, "right": 4}


def test_psychopys_end_of_a_drawing_is_not_proposed_as_a_cue(tmp_path):
    lines = "{early} \tEXP \t{side}: autoDraw = False\n{at} \tEXP \t{side}: autoDraw = True"
    log(tmp_path / "a.log", "", lines)
    found = inspect(continuous(tmp_path / "eeg.csv"))
    assert found.classes == {f"{side}: autoDraw = True": side for side in ("left", "right")}
