import pytest
from samples import lines_of, write_lines

from jtr import jtr_tokens, load_run, osm_operations
from jtr.reports.tables import Table

MARKUP = "</script><img/src=x/onerror=alert(1)> <b>er</b> &amp; $data"


@pytest.fixture
def page(browser):
    return browser.new_context(offline=True).new_page()


@pytest.mark.slow
def test_the_page_works_offline_and_by_keyboard(page, trained, corpus, jtr, tmp_path):
    lines = [lines_of(corpus / "dev.de")[0], MARKUP, ""]
    jtr(
        "explain",
        model=trained,
        system="phrase_jtr_brnn",
        input=write_lines(tmp_path / "input", lines),
        output=tmp_path / "page.html",
    )
    best, second = load_run(trained).translator("phrase_jtr_brnn").nbest(lines[:1], 2)[0]
    problems, requests = [], []
    page.on("pageerror", problems.append)
    page.on("console", problems.append)
    page.on("request", requests.append)
    page.goto((tmp_path / "page.html").as_uri())

    assert page.inner_text("#target-text") == best.text
    assert page.locator("#links line").count() == len(best.pair.links)
    assert f"{second.text}. The winner leads it by {best.score - second.score:.2f}" in page.text_content("#verdict")
    assert page.is_visible("#rescoring")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#step").startswith(
        f"Step 1 of {len(osm_operations(best.pair))}: {osm_operations(best.pair)[0]}."
    )
    page.keyboard.press("s")
    for _ in jtr_tokens(best.pair):
        assert page.locator(".waiting").count() or "Go forward" in page.inner_text("#step")
        page.keyboard.press("ArrowRight")
    assert not page.locator(".waiting").count()
    costs = [float(text) for text in page.locator("#tokens small:nth-of-type(2)").all_inner_texts()]
    assert -sum(costs) == pytest.approx(best.features["BRNN0"][0], abs=0.1)

    page.keyboard.press("n")
    assert page.inner_text("#source-text") == MARKUP
    assert not page.locator("main img, main b").count()
    page.keyboard.press("n")
    assert page.inner_text("#verdict") == "The search found no other translation."
    assert (problems, len(requests)) == ([], 1)


def test_text_stays_text_in_tables():
    table = Table("", ["a_b", "x"], [["[1] | <i> & 50% \\ *", 1.0]])
    assert "| \\[1\\] \\| &lt;i&gt; &amp; 50% \\\\ \\* | 1.00 |" in table.markdown()
    assert r"{[}1{]} \textbar{} \textless{}i\textgreater{} \& 50\% \textbackslash{} {*} & 1.00 \\" in table.latex()
