"""Blocks marked python or sh run, page by page. Those marked text need a user's own files."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import mcm_unifac_plugin as mcm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.stem)
def test_the_code_of_a_page_runs(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in re.findall(r"(?:^|&& )mcm-unifac (.*)", code, re.MULTILINE) if language == "sh" else ():
            status, _, errors = command(*shlex.split(line))
            assert status == 0, errors


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_api_page_has_every_public_name():
    assert set(mcm.__all__) <= set(re.findall(r"`(\w+)[`(]", (ROOT / "docs/api.md").read_text("utf-8")))


def signature_of(name):
    parameters = inspect.signature(getattr(mcm, name)).parameters.values()
    plain = inspect.Signature([entry.replace(annotation=entry.empty) for entry in parameters])
    return name + re.sub(r"BulkSettings\(.*?\)", "default_settings", str(plain)).replace("'", '"')


def test_the_api_page_has_every_functions_signature():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    functions = [name for name in mcm.__all__ if inspect.isfunction(getattr(mcm, name))]
    assert [signature_of(name) for name in functions if f"`{signature_of(name)}`" not in page] == []
