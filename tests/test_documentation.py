"""The examples run and print what the manual shows, and the manual's links lead somewhere."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import polars as pl
import pytest

import virality as vr
from cli_support import cli

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
DEVELOPMENT = ROOT / "docs" / "development.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))
MODULES = [
    module.name
    for module in pkgutil.walk_packages(vr.__path__, "virality.")
    if not module.name.endswith(("__main__", "_native"))
]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands_in(code):
    lines = code.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def example_commands(page):
    """The commands on the example data that are shown without their output."""
    return [
        words
        for language, code in BLOCK.findall(text_of(page))
        if language == "sh"
        for words in commands_in(code)
        if words[0] == "virality" and any("examples/data" in word for word in words)
    ]


def opening(page):
    """The language and the code of the block after the title, and the text after that block."""
    text = text_of(page)
    text = text[text.index("```python") :] if page == README else text.split("\n\n", 1)[1]
    block = BLOCK.match(text)
    assert block, "the title must be followed by an example"
    return *block.groups(), text[block.end() :].lstrip()


def anchors_of(page):
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(autouse=True)
def beside_the_example_data(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "data", tmp_path / "examples" / "data")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_docstring_examples():
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"vr": vr, "pl": pl})
        for name in MODULES
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 50


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "page", [page for page in [README, *PAGES] if page != DEVELOPMENT], ids=lambda page: page.name
)
def test_each_page_opens_with_an_example_that_prints_what_it_shows(page, capsys):
    language, code, rest = opening(page)
    if language == "console":
        command, shown = code.split("\n", 1)
        outcome = cli(*shlex.split(command.removeprefix("$ virality ")), terminal=True)
        assert (outcome.status, outcome.err + outcome.out) == (0, shown)
    else:
        output = BLOCK.match(rest)
        assert output, "the example must be followed by its output"
        assert (language, output[1]) == ("python", "text")
        exec(code, {})
        assert capsys.readouterr().out == output[2] != ""


def test_the_development_page_opens_with_tests_that_pass():
    """What pytest prints holds its running time, so the page does not show it."""
    ((program, *arguments),) = commands_in(opening(DEVELOPMENT)[1])
    assert program == ".venv/bin/pytest"
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    "words",
    [words for page in [README, *PAGES] for words in example_commands(page)],
    ids=lambda words: words[1],
)
def test_the_other_commands_run(words):
    outcome = cli(*words[1:])
    assert outcome.status == 0, outcome.err
    if "-o" in words:
        assert Path(words[words.index("-o") + 1]).stat().st_size > 0
    else:
        assert outcome.table.height > 0


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_readme_links_to_every_page():
    assert [page.name for page in PAGES if f"(docs/{page.name}" not in text_of(README)] == []
