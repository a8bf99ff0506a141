"""The page in the system's Chromium, driven by Playwright."""

import base64
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import polars as pl
import pytest

import virality as vr
from pages import HOSTILE, made

PHONE = 360
# A4 within its margins.
PAPER = 657
# They come with Matplotlib. The first is Debian's default, and the others are wider still.
FONTS = ["DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"]


@pytest.fixture(scope="module")
def browser():
    stop = pytest.fail if os.environ.get("VIRALITY_REQUIRE_BROWSER") else pytest.skip
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        stop("there is no chromium on the PATH; on Debian, apt-get install chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        stop("Playwright is not installed; pip install --group test")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as it:
        yield it


@contextmanager
def opened(browser, page, width=1280, **options):
    """A tab that asks for nothing but the file, and shows no message or dialogue."""
    requests, complaints = [], []
    with browser.new_context(
        viewport={"width": width, "height": 800}, offline=True, **options
    ) as c:
        tab = c.new_page()
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", lambda error: complaints.append(error.message))
        tab.on("dialog", lambda dialog: complaints.append(dialog.message) or dialog.dismiss())
        tab.goto(page.path.as_uri())
        yield tab
    assert (requests, complaints) == ([page.path.as_uri()], [])


def in_each_font(tab):
    """Shows the page in the font that this system gives it, and then in each of the `FONTS`."""
    yield "the system's font"
    for name in FONTS:
        file = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")
        tab.evaluate(
            """async ([name, encoded]) => {
                const bytes = Uint8Array.from(atob(encoded), letter => letter.charCodeAt(0));
                document.fonts.add(await new FontFace(name, bytes).load());
            }""",
            [name, base64.b64encode(file.read_bytes()).decode()],
        )
        tab.add_style_tag(content=f'body, h1, h2, pre {{ font-family: "{name}" }}')
        yield name


def boxes(texts):
    return texts.evaluate_all("texts => texts.map(text => text.getBoundingClientRect().toJSON())")


def column(tab, number):
    return tab.locator(f"#members tbody tr:visible > :nth-child({number})").all_text_contents()


def test_sorting(browser, ward_page):
    rows = ward_page.table("members")
    with opened(browser, ward_page) as tab:
        assert column(tab, 2) == [row[1] for row in rows[:5]]
        tab.get_by_role("button", name=f"Show all {len(rows)}").click()
        tab.get_by_role("button", name="Member").click()
        assert column(tab, 2) == sorted(row[1] for row in rows)
        tab.get_by_role("button", name="Member").click()
        assert column(tab, 2) == sorted((row[1] for row in rows), reverse=True)
        tab.get_by_role("button", name="Risk").click()
        risks = [float(cell.rstrip("%")) for cell in column(tab, 8)]
        assert risks == sorted(risks, reverse=True)
        assert tab.locator("th[aria-sort]").all_text_contents() == ["Risk"]
        # Places sort as numbers, so 10 comes after 9. The keyboard serves too.
        tab.get_by_role("button", name="Place").first.press("Enter")
        assert column(tab, 1) == [row[0] for row in rows]


def test_labels_that_are_numbers_sort_by_value(browser, tmp_path):
    labels = ["-1.5", "-0.25", "0.25", "0.5", "10", "n2", "n10"]
    edges = pl.DataFrame({"source": labels, "target": labels[1:] + labels[:1], "p": 0.5})
    with opened(browser, made(tmp_path, edges, trials=20)) as tab:
        tab.get_by_role("button", name="Member").click()
        assert column(tab, 2) == labels


def test_search(browser, ward_page):
    rows = ward_page.table("members")
    with opened(browser, ward_page) as tab:
        tab.fill("#search", f" {rows[-1][1].upper()}")
        assert column(tab, 2) == [rows[-1][1]]
        tab.fill("#search", "doctor")
        assert column(tab, 2) == [row[1] for row in rows if row[2] == "doctor"][:5]
        tab.fill("#search", ".*")
        assert (column(tab, 2), tab.text_content("#shown")) == ([], "No row matches")
        tab.fill("#search", "")
        assert len(column(tab, 2)) == 5


def test_shortened_labels_can_be_told_apart_and_fit(browser, tmp_path):
    labels = [f'"{"a" * 50}{number}{"z" * 50}' for number in range(3)] + [
        letter * 40 for letter in "W病mOi"
    ]
    edges = pl.DataFrame({"source": labels, "target": labels[1:] + labels[:1], "p": 0.5})
    page = made(tmp_path, edges, trials=20)
    for width in (PHONE, 1280):
        with opened(browser, page, width) as tab:
            tab.fill("#search", labels[1])
            assert tab.locator("#members tbody tr:visible bdi").get_attribute("title") == labels[1]
            figure = tab.locator("#ranking svg:visible")
            drawn = figure.locator("text").filter(has_text="…")
            assert len(set(drawn.all_text_contents())) == len(labels)
            for font in in_each_font(tab):
                (whole,), (zero,) = boxes(figure), boxes(figure.get_by_text("0", exact=True))
                for box in boxes(drawn):
                    assert whole["left"] - 1 <= box["left"] < box["right"] <= zero["left"], font


def test_without_scripts_the_table_is_whole(browser, ward_page):
    with opened(browser, ward_page, java_script_enabled=False) as tab:
        assert len(column(tab, 1)) == len(ward_page.table("members"))
        assert not tab.is_visible("#search")


def test_labels_stay_text(browser, hostile_page):
    with opened(browser, hostile_page) as tab:
        assert sorted(column(tab, 2)) == sorted(column(tab, 3)) == sorted(HOSTILE)
        drawn = tab.locator("#ranking svg.wide text").all_text_contents()
        assert set(HOSTILE) <= {label.partition(": ")[2] for label in drawn}
        assert (tab.locator("img, #x").count(), tab.locator("script").count()) == (0, 1)
        tab.fill("#search", "<img")
        assert column(tab, 2) == [HOSTILE[0]]


def test_it_fits_a_phone_and_a_sheet_of_paper(browser, policy_page, tmp_path):
    labels = [f"{'long' * 40}{number}" for number in range(4)]
    edges = pl.DataFrame({"source": labels, "target": labels[::-1]})
    net = vr.Network(edges, probability=0.3, observations=2)
    # Long labels, long names of groups and long numbers make the widest table.
    worth = pl.lit(123_456_789)
    widest = made(tmp_path, net, group="node", top=2, trials=200, value=worth)
    for page, figures in ((policy_page, 7), (widest, 4)):
        with opened(browser, page, PHONE) as tab:
            for font in in_each_font(tab):
                for media, width in (("screen", PHONE), ("print", PAPER)):
                    tab.emulate_media(media=media)
                    tab.set_viewport_size({"width": width, "height": 800})
                    assert tab.evaluate("document.documentElement.scrollWidth") == width, font
                    cells = tab.locator("#policy-results tbody th")
                    assert cells.evaluate_all(
                        "all => all.every(c => c.scrollWidth <= c.clientWidth)"
                    )
                    assert tab.locator("svg:visible").count() == figures
                    for box in boxes(tab.locator("svg:visible text")):
                        assert 0 <= box["left"] < box["right"] <= width, font
                        assert box["height"] >= 10, font
            assert not tab.is_visible("#search")
            assert tab.pdf().startswith(b"%PDF")
