from pathlib import Path

import pytest
from playwright.sync_api import expect
from samples import write_lines
from serving import serving

pytestmark = pytest.mark.slow


@pytest.fixture
def page(browser, raw_run, tmp_path):
    """On a phone's width, with a key. It must load nothing from elsewhere, and have no fault."""
    key = write_lines(tmp_path / "key", ["s3cret"])
    with serving(tmp_path, f"model={raw_run}", "system=phrase_osm", f"api_key_file={key}") as server:
        opened, problems, requests = browser.new_page(viewport={"width": 360, "height": 700}), [], []
        opened.on("pageerror", lambda error: problems.append(error))
        opened.on("console", lambda message: problems.append(message.text))
        opened.on("request", lambda request: requests.append(request.url))
        opened.goto(server.url)
        opened.get_by_label("API key").fill("s3cret")
        opened.get_by_label("Type or paste text").focus()
        yield opened
        assert not problems and all(url.removeprefix("blob:").startswith(server.url) for url in requests)
        assert opened.evaluate("document.documentElement.scrollWidth") <= 360


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def test_a_translator_works_by_keyboard_alone(page):
    targets = page.locator(".target")
    page.keyboard.insert_text("Er sieht das Zebu.\nDer Mann sieht das Zebu.")
    expect(targets).to_have_text(["He sees the Zebu.", "The man sees the Zebu."])
    expect(page.locator(".word.unknown")).to_have_text(["Zebu", "Zebu"])

    press(page, "Tab ArrowRight")
    expect(page.locator(".lit")).to_have_text(["sieht", "sees"])
    press(page, "Enter")
    expect(page.locator("#examples mark").first).to_contain_text("sieht")
    expect(page.locator("#alternatives button").first).to_contain_text("sees")
    press(page, "Tab Enter")
    editor = page.get_by_label("Your translation").first
    expect(editor).to_be_focused()

    press(page, "Control+a")
    page.keyboard.insert_text("He se")
    press(page, "Control+Space")
    expect(editor).to_have_value("He sees the Zebu.")
    page.keyboard.insert_text("es the zebra.")
    press(page, "Enter")
    expect(targets).to_have_text(["He sees the zebra.", "The man sees the zebra."])
    expect(page.locator(".word.unknown")).to_have_count(0)
    expect(page.get_by_role("status")).to_have_text("The correction is saved.")

    with page.expect_download() as download:
        page.get_by_text("Download TMX").press("Enter")
    assert "<seg>He sees the zebra.</seg>" in Path(download.value.path()).read_text()
    page.get_by_text("Take back").first.press("Enter")
    expect(targets.first).to_have_text("He sees the Zebu.")


def test_terms_right_to_left_text_and_markup(page):
    markup = "𐐀 &lt; <img src=x onerror=alert(1)> " + "x" * 200
    page.keyboard.insert_text(f"Buch\n{markup}")
    page.get_by_label("Always translate").fill("Buch")
    page.get_by_label("as", exact=True).fill("كتاب جديد")
    press(page, "Enter")
    first = page.locator(".target").first
    expect(first).to_have_text("كتاب جديد")
    expect(first).to_have_css("direction", "rtl")
    first.locator(".word").first.focus()
    press(page, "ArrowLeft")
    expect(first.locator(".word").nth(1)).to_be_focused()
    expect(page.locator(".source").last).to_have_text(markup)
    page.locator(".source .word").nth(1).hover()
    expect(page.locator("#lines li").last.locator(".lit")).to_have_text(["𐐀", "𐐀"])
    assert not page.locator("main img").count()
