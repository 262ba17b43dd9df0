"""Reports in a real browser, on a desktop and on a phone."""
import pytest

import studies
from browser import CHROMIUM, Browser
from support import ROOT, result

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

PAGES = {
    "mm1": (ROOT / "experiments" / "mm1.json",
            ["Against theory", "Warm-up", "Batch means", "Distribution of wait", "Sample path"]),
    "call_centre": (ROOT / "experiments" / "call_centre.json", ["Distribution of", "Sample path"]),
    "load_sweep": (studies.LOAD_SWEEP, ["The effect of load", "Against theory"]),
    "staffing": (studies.STAFFING, ["The choice", "The effect of servers"]),
    "roster": (studies.ROSTER, ["The best design found", "The best so far", "A step down or up",
                                "staff against demand", "Sample path"]),
    "policies": (studies.POLICIES, ["Differences from “today”", "Period by period"]),
    "many_scenarios": (studies.MANY_SCENARIOS, ["The effect of load", "The scenarios"]),
    "many_stations": (studies.MANY_STATIONS, ["The busiest stations"]),
    "markup": (studies.MARKUP_EVERYWHERE, [studies.MARKUP]),
}

MISPLACED_LABELS = """[...document.querySelectorAll('svg[role=img], tfoot svg')].flatMap(svg => {
    const labels = [...svg.querySelectorAll('text')].map(
        text => ({text: text.textContent, box: text.getBoundingClientRect()}));
    const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 &&
                              a.top < b.bottom - 3 && b.top < a.bottom - 3;
    return labels.filter(a => a.box.left < 0 || a.box.right > innerWidth ||
                              labels.some(b => a !== b && overlap(a.box, b.box))).map(a => a.text);
})"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


@pytest.mark.parametrize("name", PAGES)
def test_page_renders_cleanly(name, browser, tmp_path):
    experiment, headings = PAGES[name]
    page = tmp_path / "report.html"
    result(experiment, "--html", page)
    for width in (1200, 360):
        browser.open(page, width)
        shown = browser.evaluate("[...document.querySelectorAll('h1, h2, h3')]"
                                 ".map(heading => heading.innerText).join('|')")
        assert [heading for heading in headings if heading not in shown] == []
        if name.startswith("many"):
            assert browser.evaluate("document.documentElement.scrollHeight") < 10 * 800
        browser.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert browser.evaluate("document.documentElement.scrollWidth") <= width
        assert browser.evaluate(MISPLACED_LABELS) == []
        assert browser.evaluate("document.querySelectorAll('img, script').length") == 0
        assert browser.seen("Log.entryAdded") == []
        assert [sent["request"]["url"] for sent in browser.seen("Network.requestWillBeSent")] == \
            [page.as_uri()]
    if name == "markup":
        assert browser.evaluate("document.title") == studies.MARKUP
