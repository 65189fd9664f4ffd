"""The pages in a real Chromium."""

import shutil

import pytest

pytestmark = pytest.mark.slow

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("there is no Chromium on the PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(offline=True), []
    page.set_default_timeout(120_000)
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.is_navigation_request() or faults.append(r.url))
    yield page
    page.close()
    assert not faults


def test_a_click_on_a_cell_shows_its_channel_and_frequency(report, page, tmp_path):
    out, results = report
    alone = shutil.copy(out / "sub-01/report.html", tmp_path / "alone.html")
    page.goto(alone.as_uri())
    section = page.locator(".explorer").first
    before = section.locator(".spectra polyline").first.get_attribute("points")
    section.locator('.cell[data-channel="O2"][data-hz="31"]').click()
    cells = results.r2.set_index(["subject", "condition", "channel", "frequency_hz"])
    value = f"{cells.loc[('01', 'execution', 'O2', 31), 'r2']:.2f}"
    assert value in section.locator(".choice").inner_text()
    assert "Power at O2" in section.locator(".spectra").text_content()
    assert "at 31 Hz" in section.locator(".head").text_content()
    assert section.locator(".spectra polyline").first.get_attribute("points") != before
    page.keyboard.press("ArrowRight")
    assert "O2 at 32 Hz" in section.locator(".choice").inner_text()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert alone.stat().st_size < 5e6
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize("name", ["index.html", "sub-01/report.html"])
def test_the_first_screen_is_short_and_nothing_is_clipped(report, page, name):
    page.set_viewport_size({"width": 1366, "height": 700})
    page.goto((report[0] / name).as_uri())
    first = page.locator(".first")
    assert len(first.inner_text().split()) <= 110
    assert first.locator("img").count() == 2
    edges = (
        "all => all.map(node => node.getBoundingClientRect()).map(box => [box.right, box.bottom])"
    )
    lowest = max(bottom for _, bottom in first.locator("p, img, table").evaluate_all(edges))
    assert lowest <= 700
    assert page.locator(".first + *").bounding_box()["y"] < lowest + 60  # no blank band
    # The second is an A4 sheet within its margins.
    for width, media in ((1366, "screen"), (700, "print")):
        page.set_viewport_size({"width": width, "height": 700})
        page.emulate_media(media=media)
        page.evaluate("document.querySelectorAll('details').forEach(d => { d.open = true; })")
        boxes = page.locator("p, img, table, svg").evaluate_all(edges)
        assert max(right for right, _ in boxes) <= width


def test_the_cohorts_table_sorts_and_links(report, page):
    page.goto((report[0] / "index.html").as_uri())
    table, orders = page.locator(".sortable").first, []
    for _ in range(2):
        table.locator("th").nth(1).click()
        cells = table.locator("tbody td:nth-child(2)").all()
        orders.append([float(cell.get_attribute("data-value")) for cell in cells])
    assert orders[0][0] < orders[0][1]
    assert orders[1] == orders[0][::-1]
    table.get_by_role("link", name="02", exact=True).click()
    assert page.locator("h1").inner_text() == "Participant 02: before and after the cue"
