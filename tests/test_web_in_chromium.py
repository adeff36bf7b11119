"""The page as an engineer works in it, in headless Chromium at 1280 × 720."""

import shutil
import threading
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect, sync_playwright

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import server, workspace

LAB = Path(__file__).parents[1] / "examples" / "data" / "lab.csv"
PATIENCE = 120_000


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    running = server.listening(0)
    assert running.effective_host == "127.0.0.1"
    threading.Thread(target=running.run, daemon=True).start()
    address, requested, errors = f"http://127.0.0.1:{running.effective_port}", [], []
    context = browser.new_context(viewport={"width": 1280, "height": 720}, base_url=address)
    context.set_default_timeout(PATIENCE)
    opened = context.new_page()
    opened.on("request", lambda request: requested.append(request.url))
    opened.on("pageerror", lambda error: errors.append(error))
    opened.on("dialog", lambda dialog: dialog.accept())
    yield opened
    context.close()
    assert all(url.startswith((address, "data:", "blob:")) for url in requested)
    assert not errors


def field(page, label):
    return page.get_by_label(label, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def answer(page):
    return page.locator("#answer")


def downloaded(page, control, folder):
    with page.expect_download() as download:
        control.click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_a_switch_of_units_converts_and_the_address_keeps_everything(page):
    page.goto("/?view=flash&P_unit=barg&basis=mass")
    field(page, "Given").select_option("T P")
    for label, text in (("Temperature", "60"), ("Pressure", "0,5"), ("Feed: ethanol", "40"), ("Feed: water", "60")):
        field(page, label).fill(text)
    for label, unit in (("T in", "K"), ("p in", "kPa"), ("Fractions", "mole")):
        field(page, label).select_option(unit)
    expect(answer(page)).to_contain_text("333.15 K and 151.32 kPa")
    expect(field(page, "Feed: ethanol")).to_have_value("20.6787")
    other = page.context.new_page()
    other.goto(page.url)
    page.reload()
    for own in (page, other):
        expect(field(own, "Pressure")).to_have_value("151.325")
        expect(answer(own)).to_contain_text("0.2068")
    page.go_back()
    expect(field(page, "Feed: ethanol")).to_have_value("40")
    expect(answer(page)).to_contain_text("ethanol, mass fraction")


def test_amounts_stay_with_their_components(page):
    page.goto("/?view=flash&flash.feed.ethanol=30&flash.feed.water=70")
    press(page, "Take ethanol out")
    page.locator("#picker").fill("acetone")
    page.keyboard.press("Enter")
    expect(answer(page)).to_contain_text("“Feed: acetone” is empty")
    expect(field(page, "Feed: water")).to_have_value("70")


def test_all_of_it_works_by_keyboard(page):
    page.goto("/?c=")
    page.locator("#tab-flash").wait_for()
    page.keyboard.press("Tab")
    page.keyboard.type("ethanol\nwater\n<img src=x onerror=alert(1)>\n")
    expect(page.locator("#notice")).to_contain_text("<img src=x onerror=alert(1)>")
    page.keyboard.type("acet")
    expect(page.get_by_role("listbox").get_by_role("option").first).to_have_text("acetone")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#components .chip")).to_have_text(["ethanol×", "water×", "acetone×"])
    for target in ("tab-azeotropes", "ask"):
        page.locator(f"#{target}").wait_for()
        for _ in range(30):
            if page.evaluate("document.activeElement.id") != target:
                page.keyboard.press("Tab")
        page.keyboard.press("Enter")
    expect(answer(page)).to_contain_text("homogeneous")


def test_a_diagram_names_its_curves_and_hands_them_over(page, tmp_path):
    page.goto("/?c=ethanol&c=water&c=acetone&diagram.kind=xy")
    field(page, "Component 2").select_option("acetone")
    field(page, "At constant").select_option("T")
    field(page, "Temperature").fill("50")
    expect(answer(page)).to_contain_text("ethanol + acetone at 50 °C")
    expect(field(page, "Pressure")).to_have_count(0)
    expect(page.locator(".legend")).to_contain_text("y = x")
    expect(page.locator("#about")).to_contain_text("ethanol + water: fitted to")
    svg, png = (downloaded(page, page.get_by_text(f"Download {kind}"), tmp_path) for kind in ("SVG", "PNG"))
    assert ElementTree.parse(svg).getroot().tag.endswith("svg")
    assert imread(png).shape[1] > 2000
    curves = pd.read_csv(downloaded(page, page.get_by_label("Download Points of the curves"), tmp_path))
    expected = mcm.diagram("xy", ["ethanol", "acetone"], T=323.15).data.y1
    assert curves["Vapor: ethanol, mole fraction"].tolist() == pytest.approx(expected.tolist())


def test_a_ranking_is_whole_can_be_searched_and_goes_when_its_inputs_change(page, tmp_path):
    page.goto("/?view=screen&c=benzene&c=cyclohexane")
    press(page, "Rank solvents")
    expect(page.locator("#answer progress")).to_be_visible()
    field(page, "Look up in Solvents").fill("NMP")
    expect(page.locator("#answer tbody tr:visible")).to_contain_text(["N-methylpyrrolidone"])
    field(page, "Look up in Solvents").fill("")
    assert page.evaluate("[...document.querySelectorAll('.scrolls')].every(own => own.scrollWidth <= own.clientWidth)")
    ranking = pd.read_csv(downloaded(page, page.get_by_text("Download CSV"), tmp_path))
    assert len(ranking) == page.locator("#answer tbody tr").count() > 1500
    assert {"Score", "Obstacle", "Takes up"} <= set(ranking)
    field(page, "Temperature").fill("90")
    expect(answer(page)).to_have_text("Press “Rank solvents”.")


def test_a_server_that_is_gone_is_said_to_be(page):
    page.goto("/?view=flash")
    expect(answer(page)).to_contain_text("Phases")
    page.route("**/*", lambda route: route.abort())
    field(page, "Pressure").fill("2")
    expect(page.locator("#gone")).to_be_visible()
    expect(answer(page)).to_be_empty()
    page.unroute("**/*")
    expect(answer(page)).to_contain_text("and 2 bar")
    expect(page.locator("#gone")).to_be_hidden()


def test_from_a_sheet_to_a_table_that_downloads_and_loads_again(page, tmp_path):
    page.goto("/?view=data&c=2-MeTHF&c=1-propanol")
    page.locator("#upload-sheets").set_input_files(LAB)
    expect(answer(page)).to_contain_text("20 rows were read")
    for name, size, cause in (("huge.csv", workspace.LARGEST_UPLOAD + 1, "up to 20 MiB"), ("a.pdf", 1, "not taken")):
        (tmp_path / name).write_bytes(b"1" * size)
        page.locator("#upload-sheets").set_input_files(tmp_path / name)
        expect(page.locator("#notice")).to_contain_text(cause)
        expect(answer(page)).to_contain_text("20 rows were read")
    for view, table in (("Regress", "my-parameters"), ("Refine", "my-table")):
        press(page, view)
        expect(page.locator("#ask")).to_have_text(view)
        page.locator("#ask").click()
        press(page, f"Add {table} to the tables")
        expect(page.locator("#tables .chip").last).to_contain_text(table)
    page.reload()
    expect(answer(page)).to_contain_text("The table my-table is saved")
    expect(field(page, "Name of the new table")).to_have_value("my-table-2")
    press(page, "Your data")
    archive = downloaded(page, page.get_by_role("link", name="my-table", exact=True), tmp_path)
    press(page, "Remove my-table")
    expect(page.locator("#tables .chip")).to_have_count(2)
    page.locator("#upload-tables").set_input_files(archive)
    expect(page.locator("#notice")).to_contain_text("my-table is now among the tables")
    press(page, "Diagrams")
    expect(page.locator(".legend")).to_contain_text("bubble curve, my-table")
