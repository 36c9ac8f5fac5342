"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import sys
import types
from pathlib import Path

import pytest

import footrel as fr

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda page: page.name
)
@pytest.mark.slow
def test_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("__main__")  # so that its classes pickle as a user's own would
    monkeypatch.setitem(sys.modules, "__main__", script)
    text = text_of(page)
    for example in EXAMPLE.finditer(text):
        above = "\n" * text.count("\n", 0, example.start(1))  # tracebacks give the page's line
        exec(compile(above + example.group(1), page, "exec"), vars(script))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", text_of(page), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_citation_and_the_changelog_are_of_this_version():
    assert f"\nversion: {fr.__version__}\n" in text_of(ROOT / "CITATION.cff")
    assert (
        re.findall(r"^## (.+)", text_of(ROOT / "CHANGELOG.md"), re.MULTILINE)[0] == fr.__version__
    )
