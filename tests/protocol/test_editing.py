"""A protocol's file, changed through the form."""

import re

import pytest

from mubeta import MubetaError, load_protocol
from mubeta.protocol.editing import Draft, describe_length, form_fields
from mubeta.protocol.load import bundled_protocols, find_protocol

pytest.importorskip("tomlkit")
FIELDS = {
    ".".join(field.key): field
    for table in (None, "trial", "blocks", "feedback", "commands")
    for field in form_fields(table)
}


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "mine.toml").write_bytes(find_protocol("hand-clench-idle").read_bytes())
    return path


@pytest.mark.parametrize("name", bundled_protocols())
def test_a_change_keeps_every_comment_and_every_other_setting(name, path):
    path.write_bytes(find_protocol(name).read_bytes())
    before, expected = path.read_text(encoding="utf-8"), load_protocol(path).model_dump()
    Draft(path).save({("blocks", "trials"): 7, ("feedback", "trials"): 9, ("seed",): 5})
    expected["blocks"]["trials"], expected["feedback"]["trials"], expected["seed"] = 7, 9, 5
    assert load_protocol(path).model_dump() == expected
    assert re.findall("#.*", path.read_text(encoding="utf-8")) == re.findall("#.*", before)


@pytest.mark.parametrize(
    "text",
    [
        "seed = 1",
        "[TRIAL]\nRest_S = 2 # ours",
        "trial.rest_s = 2\nblocks.trials = 3",
        "trial = {rest_s = 2, cue_s = 4}",
        "[trial]\r\nrest_s = 2\r\n",
        "[analysis.events]\nleft = 2\n[trial]\n[analysis]\nfolds = 5",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_any_spelling_of_a_file_takes_a_change(text, encoding, path):
    path.write_bytes(text.encode(encoding))
    expected = load_protocol(path).model_dump()
    Draft(path).save({("trial", "rest_s"): [1.5, 2.5], ("name",): "José"})
    expected["trial"]["rest_s"], expected["name"] = (1.5, 2.5), "José"
    assert load_protocol(path).model_dump() == expected


@pytest.mark.parametrize(
    "text", ['a "quoted"\nword"', 'a """\nb', "a\\n\\\nb", "\nfirst\n", "[x]\ny = 1 # z", "é\t✓"]
)
def test_an_instruction_stays_as_it_was_typed(text, path):
    Draft(path).save({("instructions", "en", "welcome"): text})
    assert load_protocol(path).instructions["en"]["welcome"] == text


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("trial.rest_s", "2,5", 2.5),
        ("trial.rest_s", "2 to 3,5", (2, 3.5)),
        ("trial.rest_s", "2-3", (2, 3)),
        ("trial.tone_before_cue_s", " ", None),
        ("blocks.conditions", "Imagery, execution,", ("imagery", "execution")),
        ("blocks.trials", " 12 ", 12),
        ("name", "12", "12"),
    ],
)
def test_what_is_typed_becomes_the_setting(key, typed, value, path):
    field = FIELDS[key]
    protocol, _ = Draft(path).check({field.key: field.parse(typed)})
    assert field.value(protocol) == value


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        *(("trial.rest_s", typed) for typed in ("", "-1", "3 to 2", "nan", "inf", "1 to 2 to 3")),
        *(("blocks.trials", typed) for typed in ("0", "1.5", "1,000", "ten")),
        ("blocks.conditions", "left hand"),
        ("trial.cue_shown_s", "9"),
    ],
)
def test_a_mistake_is_known_by_its_field_and_is_not_saved(key, typed, path):
    before, changes = path.read_bytes(), {FIELDS[key].key: FIELDS[key].parse(typed)}
    protocol, mistakes = Draft(path).check(changes)
    assert protocol is None
    assert list(mistakes) == [FIELDS[key].key]
    with pytest.raises(MubetaError, match=key):
        Draft(path).save(changes)
    assert path.read_bytes() == before


def test_the_sessions_length(path):
    assert "4 blocks of 60 trials: 36 minutes" in describe_length(load_protocol(path))


def test_a_phase_that_is_too_short_for_the_files_windows_is_a_mistake(path):
    path.write_bytes(find_protocol("graz").read_bytes())
    _, mistakes = Draft(path).check({("trial", "cue_s"): 2.0, ("trial", "rest_s"): [2.0, 4.0]})
    assert {key[1]: text[:24] for key, text in mistakes.items()} == {
        "rest_s": "The analysis needs 3 s o",
        "cue_s": "The analysis needs 2.5 s",
    }


def test_a_new_condition_needs_an_instruction(path):
    changes = {("blocks", "conditions"): ["imagined"]}
    assert list(Draft(path).check(changes)[1]) == [("instructions", "imagined")]
    assert not Draft(path).check(changes | {("instructions", "en", "imagined"): "Imagine."})[1]


def test_a_removed_key_leaves_its_comment(path):
    path.write_bytes(find_protocol("graz").read_bytes())
    Draft(path).save({("trial", "cue_shown_s"): None})
    assert load_protocol(path).trial.cue_shown_s is None
    assert "# cue_shown_s: then the cross returns" in path.read_text(encoding="utf-8")
