"""The manual's commands and Python examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import vi_app
from resources import resource
from vi_app.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    str(page.relative_to(ROOT)): page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def examples(page):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    for language, text in blocks:
        if language == "python":
            yield text
        elif language == "sh":
            lines = text.replace("\\\n", " ").splitlines()
            yield from (
                shlex.split(each, comments=True)[1:]
                for each in lines
                if each.startswith("solarvi ")
            )


@pytest.fixture(scope="module")
def starting_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    vi_app.measure(folder / "cell.solarvi", seed=1)
    shutil.copy(resource("samples", "rtc-france.csv"), folder)
    return folder


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if any(examples(page))])
def test_the_examples_run(name, starting_files, tmp_path, monkeypatch, qapp):
    monkeypatch.chdir(shutil.copytree(starting_files, tmp_path / "scratch"))
    names = {}
    for example in examples(PAGES[name]):
        if isinstance(example, str):
            exec(compile(example, name, "exec"), names)
        else:
            assert main(example) == 0, example


@pytest.mark.parametrize("name", PAGES)
def test_the_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", PAGES[name].read_text("utf-8"))
    assert [each for each in targets if not (PAGES[name].parent / each).exists()] == []


def test_every_public_name_is_in_the_manual():
    listed = set(re.findall(r"\w+", PAGES[str(Path("docs/python.md"))].read_text("utf-8")))
    assert set(vi_app.__all__) - listed == set()
