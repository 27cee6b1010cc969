"""Names in any script, in figures."""

import shutil
import subprocess

import pytest
from PIL import Image

from highground.drawing import fonts
from highground.drawing.figures import Gallery
from reports import Report, finished
from support import Pipeline, ready_made

_JAPANESE = shutil.which("fc-list") and subprocess.run(["fc-list", ":lang=ja"], capture_output=True).stdout


def drawn(folder, name):
    with Gallery(folder / "figures", False).figure("siting_names", "Names", (2, 1)) as figure:
        figure.subplots().barh([name], [1])
    with Image.open(folder / "figures" / "siting_names.png") as image:
        return image.tobytes(), image.info.get("Warning")


@pytest.mark.skipif(not _JAPANESE, reason="no Japanese font is installed")
def test_japanese_names_are_drawn_as_letters(tmp_path):
    # A missing letter is drawn as a box, which is the same for all of its script.
    (first, notice), (second, _) = drawn(tmp_path, "鯖江"), drawn(tmp_path, "河和")
    assert first != second and notice is None


@pytest.mark.filterwarnings("error:Glyph")
def test_the_report_names_a_missing_font(tmp_path, monkeypatch, request):
    monkeypatch.setattr(fonts, "_installed", set)
    fonts._cover.cache_clear()
    request.addfinalizer(fonts._cover.cache_clear)
    assert drawn(tmp_path, "École, Школа")[1] is None
    drawn(tmp_path, "বিদ্যালয় 小学校")
    finished(Pipeline(tmp_path, ready_made(tmp_path)).to_plan())
    assert "a font is missing. Install Noto Sans Bengali, Noto Sans CJK." in Report(tmp_path).text
