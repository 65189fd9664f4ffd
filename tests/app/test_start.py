"""Opening the app on a computer that lacks something."""

import json
import os
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.commands import run

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="Linux's Qt")]
PLAIN = {k: v for k, v in os.environ.items() if not k.endswith(("DISPLAY", "QPA_PLATFORM"))}


def refusal(**environment):
    output = run("-m", "mubeta", "app", status=2, env=PLAIN | environment)
    assert "Traceback" not in output
    return output


def test_without_the_extra_it_says_how_to_install_it():
    code = "import sys; sys.modules['PyQt6'] = None; from mubeta.cli import main; main()"
    assert 'pip install ".[app]"' in run("-c", code, "app", status=2)


@pytest.mark.skipif(not find_spec("pyqtgraph"), reason="the extra `app`")
class TestWithQt:
    def test_without_a_display(self):
        assert "There is no display" in refusal()

    def test_with_a_display_that_is_not_there(self, tmp_path):
        assert "check DISPLAY" in refusal(DISPLAY=str(tmp_path / "none:0"))

    @pytest.mark.parametrize("library", ["libxcb-cursor.so.0", "libEGL.so.1"])
    def test_with_a_system_library_that_does_not_load(self, library, tmp_path):
        Path(tmp_path, library).write_text("This is no library. " * 20)
        output = refusal(DISPLAY=str(tmp_path / "none:0"), LD_LIBRARY_PATH=str(tmp_path))
        assert f"lacks the system's {library}" in output
        assert "apt-get install" in output


@pytest.mark.parametrize("depth", [500, 100_000])
def test_choices_that_are_nested_too_deep_are_passed_over(tmp_path, depth):
    from mubeta.app.choices import Choices

    (tmp_path / ".mubeta-app.json").write_text('{"stream": ' + "[" * depth + "]" * depth + "}")
    Choices(tmp_path).remember("screen", 2)
    assert Choices(tmp_path).get("screen", 0) == 2


@pytest.mark.parametrize(
    ("content", "owner"),
    [
        ({"sources": [{"subject": "01"}, {"subject": "01"}]}, "01"),
        ({"sources": [{"subject": "01"}, {"subject": "02"}]}, ""),
        ({"sources": [{"subject": []}]}, ""),
        ([], ""),
    ],
)
def test_a_models_owner_is_not_in_its_name(tmp_path, content, owner):
    pytest.importorskip("pyqtgraph")
    from mubeta.app.study import Study

    (tmp_path / "models").mkdir()
    (path := tmp_path / "models/sub-02_imagery.json").write_text(json.dumps(content))
    assert Study(tmp_path, lambda: None).calibrated_models() == {path: owner}
