"""The page, through its server's guards and in headless Chromium."""

import ast
import base64
import shutil
import threading
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import server, workspace

LAB = Path(__file__).parents[1] / "examples" / "data" / "lab.csv"
PATIENCE = 120_000
# Dash 4 rewrote its dropdown. Each selector names its part in Dash 4 and then in Dash 3.
SEARCH_BOX = ".dash-dropdown-search, #components .Select-input input"
OPTIONS = ".dash-dropdown-options, .Select-menu-outer"
CLEAR_BUTTON = "#components .dash-dropdown-clear, #components .Select-clear-zone"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8050"}, 200),
        ({"Host": "localhost:8050", "Origin": "http://localhost:8050"}, 200),
        ({"Host": "other.example:8050"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost:8050", "Origin": "null"}, 403),
    ],
)
def test_only_this_computers_own_page_is_answered(headers, status):
    assert server.create_app().server.test_client().get("/", headers=headers).status_code == status


def test_a_visitor_names_no_path(tmp_path):
    space, folder = workspace.Workspace(), mcm.load_table("unifac-2.0").save(tmp_path / "mine")
    for use in (space.table, space.measurements):
        with pytest.raises(mcm.InputError, match="no such"):
            use(str(folder))
    key = space.upload(f"{tmp_path}/../lab.csv", "data:," + base64.b64encode(LAB.read_bytes()).decode())
    assert set(space.measurements(key).value.rows.file) == {"lab.csv"}


def test_the_page_imports_public_names_only():
    for path in Path(server.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mcm_unifac_plugin"):
                assert node.module.startswith("mcm_unifac_plugin.web"), path
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "mcm":
                assert node.attr in mcm.__all__, path


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    running = server.listening(0)
    assert running.effective_host == "127.0.0.1"
    threading.Thread(target=running.run, daemon=True).start()
    address, requested = f"http://127.0.0.1:{running.effective_port}", []
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        opened = browser.new_page(viewport={"width": 1300, "height": 1000})
        opened.set_default_timeout(PATIENCE)
        opened.on("request", lambda request: requested.append(request.url))
        opened.goto(address)
        yield opened
        browser.close()
    assert all(url.startswith((address, "data:", "blob:")) for url in requested)


def open_tab(page, title):
    page.locator(".tab", has_text=title).click()


def close_dropdown(page):
    """By a click beside it, because in Dash 3 the Escape key clears the selection."""
    page.mouse.click(1, 1)


def add_component(page, typed, chosen=None):
    page.locator("#components").click(position={"x": 300, "y": 12})
    # Dash focuses the box a frame after the click, and a key pressed just then is lost.
    page.locator(SEARCH_BOX).press_sequentially(typed)
    page.locator(OPTIONS).get_by_text(chosen or typed, exact=True).click()
    close_dropdown(page)


def test_from_a_diagram_to_azeotropes_and_a_flash(page):
    expect(page.locator("#diagram-result")).to_contain_text("azeotrope")
    expect(page.locator("#mixture-result")).to_contain_text("ethanol + water: fitted to")
    expect(page.locator("#mixture-result img")).to_have_count(2)
    names = {}
    exec(page.locator("#diagram-result pre").inner_text(), names)
    expect(page.locator("#diagram-result")).to_contain_text(f"{names['diagram'].points.x1[0]:.4g}")
    add_component(page, "cyclohexa", "cyclohexane")
    open_tab(page, "Azeotropes")
    page.get_by_role("button", name="Find azeotropes").click()
    expect(page.locator("#azeotropes-result")).to_contain_text("unstable node")
    open_tab(page, "Flash")
    page.locator("#flash-feed-T").fill("20")
    expect(page.locator("#flash-result")).to_contain_text("kJ/kg")
    add_component(page, "<img src=x onerror=alert(1)>")
    expect(page.locator("#flash-result .error")).to_contain_text("<img src=x onerror=alert(1)>")


def test_from_a_sheet_to_a_download(page, tmp_path):
    open_tab(page, "Your data")
    (tmp_path / "huge.csv").write_bytes(b"1" * (workspace.LARGEST_UPLOAD + 1000))
    page.locator("#upload input").set_input_files(tmp_path / "huge.csv")
    expect(page.locator("#upload-note")).to_contain_text("up to 20 MiB")
    page.locator("#upload input").set_input_files(LAB)
    expect(page.locator("#data-result")).to_contain_text("As it was read")
    page.get_by_role("button", name="Refine the first table").click()
    expect(page.locator("#tables")).to_contain_text("my-table")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download", exact=True).click()
    with zipfile.ZipFile(download.value.path()) as archive:
        archive.extractall(tmp_path / "mine")
    assert mcm.load_table(tmp_path / "mine").provenance["refinements"][0]["of"] == "mcm-uniquac-assoc"


def test_solvents_for_a_separation_and_for_a_solid(page):
    open_tab(page, "Solvents")
    page.get_by_role("button", name="Rank solvents").click()
    expect(page.locator("#screen-result progress")).to_be_visible()
    expect(page.locator("#screen-result")).to_contain_text("glycol")
    page.locator(CLEAR_BUTTON).click()
    close_dropdown(page)
    for name in ("paracetamol", "acetone"):
        add_component(page, name)
    open_tab(page, "Solubility")
    page.locator("#solid-points").fill("acetone; 25; 0.036")
    page.get_by_role("button", name="Predict").click()
    expect(page.locator("#solid-result")).to_contain_text("1 measured point")
    expect(page.locator("#solid-result .js-plotly-plot")).to_be_visible()
