from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from support.commands import cli, mubeta_process, until
from support.recordings import FEW, streams, write_xdf

import mubeta
from mubeta.eeg.headsets.channels import EPOC

QUICK = {"channels": FEW, "decoders": "r2-svm"}


@pytest.fixture
def recording(tmp_path):
    """Twelve trials, with a large blink in the third."""
    eeg, markers = streams(12, seed=4)
    at = round((markers.stamps[7] - eeg.stamps[0]) * 128)
    eeg.values[at : at + 40, EPOC.index("F3")] += 400 * np.hanning(40).astype(np.float32)
    return write_xdf(tmp_path / "sub-01_task-execution_eeg.xdf", eeg, markers)


def table_of(recording):
    return recording.with_name("sub-01_task-execution_review.csv")


def dropped(recording, **settings):
    trials = mubeta.analyze(recording.parent, **QUICK | settings).trials
    return dict(trials.loc[~trials["kept"], ["trial", "reason"]].to_numpy())


@pytest.mark.slow
def test_the_table_starts_as_the_automatic_marks_and_is_then_obeyed(recording):
    before = recording.read_bytes()
    assert cli("review", recording, "--no-window").status == 0
    table = pd.read_csv(table_of(recording))
    assert 3 in set(table.query("not kept")["trial"])
    table["kept"], table["reason"] = table["trial"] != 5, "sneezed"
    table.to_csv(table_of(recording), index=False)
    assert cli("review", recording, "--no-window").status == 0
    assert dropped(recording) == dropped(recording, reject="none") == {5: "review: sneezed"}
    assert recording.read_bytes() == before


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("trial,kept\n2,no\n", "utf-8"),
        ("Mi revisión\r\n\r\nTrial;Onset_s;Kept\r\n;;\r\n2;14,00;FALSO\r\n", "cp1252"),
        ("kept\ttrial\nFALSE\t2\n\t4\n", "utf-16"),
    ],
)
def test_a_table_as_a_spreadsheet_saves_it(recording, text, encoding):
    table_of(recording).write_bytes(text.encode(encoding))
    assert dropped(recording, reject="none") == {2: "review"}


def test_a_channel_can_be_left_out(recording):
    table_of(recording).write_text("trial,channel,kept\n,o1,False\n")
    assert "O1" not in set(mubeta.analyze(recording, **QUICK).r2["channel"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trial,kept\n2,perhaps", 'Line 2 .* has "perhaps" under kept'),
        ("trial,kept\ntwo,no", "not a number"),
        ("trial,channel,kept\n2,O1,no", "its own row"),
        ("2,no", "needs a header"),
        ("trial,kept,format_version\n2,no,3", "newer mubeta"),
    ],
)
def test_a_table_that_cannot_be_obeyed_is_not_ignored(recording, text, message):
    table_of(recording).write_text(text)
    with pytest.raises(mubeta.MubetaError, match=message):
        dropped(recording)


def test_a_click_in_the_browser_rejects_a_trial(recording, screen):
    pytest.importorskip("tkinter")
    automatic = set(dropped(recording, channels="all"))

    def is_red(trial):
        """The window shows four trials, between 100 and 1100 pixels from the left."""
        part = screen.pixels()[50:500, 250 * trial - 100 : 250 * trial + 50]
        return ((part[..., 0] > 200) & (part[..., 1] < 90)).sum() > 500

    with mubeta_process("review", recording) as process:
        until(lambda: is_red(3) or process.child.poll() is not None, lambda: process.output)
        assert process.child.poll() is None, process.output
        # A click counts only on a trace, and only once the window has settled.
        for height in range(220, 260, 5):
            screen.xdotool("mousemove", 220, height, "click", 1)
            with suppress(AssertionError):
                until(lambda: is_red(1), "the first trial to turn red", 10)
                break
        screen.press("Escape")
        process.finish()
    assert set(dropped(recording, channels="all")) == automatic | {1}
