import re
import runpy
from pathlib import Path

import pytest
from support.walkers import all_ids, frames_of, line, track

import rgbd_tracking
from rgbd_tracking.config.config import find_spec, groups, read_parameter_file

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def examples(language):
    return [
        pytest.param(code, id=f"{page.stem}-{index}")
        for page in PAGES
        for index, code in enumerate(blocks(page, language))
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})


@pytest.mark.parametrize("text", examples("yaml"))
def test_parameter_files_in_the_docs_load(text, tmp_path):
    (tmp_path / "example.yaml").write_text(text)
    assert read_parameter_file(tmp_path / "example.yaml")


def test_the_example_tracker_plugs_in(tmp_path, monkeypatch):
    (tmp_path / "nearest.py").write_text(blocks(ROOT / "docs/python_api.md", "python")[-1])
    monkeypatch.syspath_prepend(tmp_path)
    frames = frames_of([line((0, 0), (1, 0)), line((0, 2), (1, 0))], 2)
    _, final, _ = track(frames, {"tracker.algorithm": "nearest:NearestTracker"})
    assert (len(final), all_ids(final)) == (20, {1, 2})


def test_the_parameter_reference_is_current():
    page = runpy.run_path(str(ROOT / "scripts/document_parameters.py"))["page"]()
    assert (ROOT / "docs/parameters.md").read_text() == page


@pytest.mark.parametrize("name", rgbd_tracking.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(rgbd_tracking, name).__name__ == name
    assert f"`{name}" in (ROOT / "docs/python_api.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_parameter_names_are_real(page):
    text = page.read_text()
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for name in re.findall(rf"`((?:{'|'.join(groups())})\.[a-z_]+)[`=]", text):
        assert name.endswith((".py", ".yaml", ".md", ".csv", ".sqlite")) or find_spec(name)
