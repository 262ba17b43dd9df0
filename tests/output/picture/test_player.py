"""The animation in a real browser, on a desktop and on a phone."""
import json
import re
import time

import pytest

from output.report.browser import CHROMIUM, Browser
from pictured import (ASSEMBLY, HOSTILE, JACKSON, LONG_LINE, MARKED_UP, WORKSHOP, output_of,
                      shipped, trace_of)
from support import ROOT

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

SHIPPED = sorted((ROOT / "experiments").glob("*.json"))

PICTURE = "[...document.querySelectorAll('.picture > svg')].find(svg => svg.clientWidth)"

# Texts that overlap, leave the picture or their card, or lie on another's card.
CLASHES = """(svg => {
    const box = shape => shape.getBoundingClientRect(), whole = box(svg);
    const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 &&
                              a.top < b.bottom - 3 && b.top < a.bottom - 3;
    const shapes = [...svg.querySelectorAll('text, .card')].map(shape =>
        ({shape, node: shape.closest('.node'), box: box(shape), isCard: shape.matches('.card')}))
        .filter(({box}) => box.width);  // an empty text is a point in the middle of its card
    const clash = (a, b) => a.node && a.node === b.node && b.isCard
        ? a.box.left < b.box.left - 1 || a.box.right > b.box.right + 1
        : !(a.isCard && a.node === b.node) && overlap(a.box, b.box);
    return shapes.filter(a => a.box.left < whole.left || a.box.right > whole.right ||
                              shapes.some(b => a !== b && clash(a, b)))
                 .map(a => (a.node ?? a.shape).textContent);
})(%s)""" % PICTURE

STATIONS = """Object.fromEntries([...%s.querySelectorAll('.node:has(.stage)')].map(node => {
    const count = paths => [...node.querySelectorAll(paths)].map(path => path.getAttribute('d'))
                                                            .join('').split('M').length - 1;
    return [node.querySelector('.name').textContent, {
        dots: count('.dots path'), seated: count('.seats path[fill]'), down: count('.down'),
        status: node.querySelector('.status').textContent}];
}))""" % PICTURE


class Player(Browser):
    def load(self, page, width=1200):
        self.page = page
        self.open(page, width)

    def press(self, key, modifiers=0):
        text = {"text": "\r" if key == "Enter" else key} if key == "Enter" or len(key) == 1 else {}
        self.call("Input.dispatchKeyEvent", type="keyDown", key=key, modifiers=modifiers, **text)
        self.call("Input.dispatchKeyEvent", type="keyUp", key=key)

    def go_to(self, moment):
        self.evaluate("document.getElementById('clock').focus();"
                      "document.getElementById('clock').select()")
        self.call("Input.insertText", text=repr(moment))
        self.press("Enter")

    def read(self, name, what="textContent"):
        return self.evaluate(f"document.getElementById('{name}').{what}")

    def table(self, name):
        return self.evaluate(f"[...document.getElementById('{name}').rows]"
                             ".map(row => [...row.cells].map(cell => cell.textContent))")

    def wait_for(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def assert_quiet(self):
        assert self.seen("Log.entryAdded") == self.seen("Runtime.exceptionThrown") == []
        assert [sent["request"]["url"] for sent in self.seen("Network.requestWillBeSent")] == \
            [self.page.as_uri()]


@pytest.fixture(scope="module")
def player(tmp_path_factory):
    opened = Player(tmp_path_factory.mktemp("profile"))
    opened.call("Runtime.enable")
    opened.call("Emulation.setFocusEmulationEnabled", enabled=True)
    yield opened
    opened.close()


@pytest.fixture
def show(player, tmp_path):
    def page_of(experiment, *arguments):
        output_of("animate", experiment, "-o", tmp_path / "page.html", *arguments)
        player.load(tmp_path / "page.html")
    yield page_of
    player.assert_quiet()


@pytest.mark.parametrize("experiment", [*SHIPPED, WORKSHOP, ASSEMBLY, JACKSON],
                         ids=[*(path.stem for path in SHIPPED), "workshop", "assembly", "jackson"])
def test_every_model_fits_a_desktop_and_a_phone(experiment, show, player):
    show(experiment, "--events", 200)
    player.press("End")
    for width in (1200, 360):
        player.call("Emulation.setDeviceMetricsOverride", width=width, height=800,
                    deviceScaleFactor=1, mobile=False)
        player.press("ArrowLeft")
        assert player.evaluate("document.documentElement.scrollWidth") <= width
        assert player.evaluate(CLASHES) == []


def moments_of(trace):
    """Out of order, since the player winds both ways: at an event, and between two."""
    times = [trace[index]["time"] for index in (-30, 20, 300, 290)]
    for moment in (times[0], times[1], times[2] + 1e-4, times[3]):
        yield moment, [event for event in trace if event["time"] <= moment][-1]


def test_stations_at_a_chosen_time_are_as_in_the_trace(show, player):
    show(WORKSHOP)
    for moment, event in moments_of(trace_of(WORKSHOP)):
        player.go_to(moment)
        for name, drawn in player.evaluate(STATIONS).items():
            waiting, busy, blocked, down = (event["state"].get(f"{name}.{key}", 0)
                                            for key in ("queue_length", "busy", "blocked", "down"))
            assert (drawn["dots"], drawn["down"]) == (waiting, down)
            assert busy + blocked - down <= drawn["seated"] <= busy + blocked
            assert drawn["status"].startswith(f"{waiting} waiting")


@pytest.mark.parametrize("name", ["inventory", "machine_repair"])
def test_a_program_at_a_chosen_time_is_as_in_the_trace(name, show, player):
    show(shipped(name), "--events", 600)
    for moment, event in moments_of(trace_of(shipped(name), "--events", 600)):
        player.go_to(moment)
        assert {key: json.loads(value) for key, value in player.table("state")} == \
            pytest.approx(event["state"], rel=1e-6)
        assert [(pytest.approx(float(due), rel=1e-6), re.sub(r"\(.*", "", what))
                for due, what in player.table("pending") if due] == \
            [(due["time"], due["event"]) for due in event["pending"]]
        lit = player.evaluate(PICTURE + ".querySelector('.active .name').textContent")
        assert re.match(r"\w+", lit)[0] == re.match(r"\w+", event["event"])[0]
        for queue, drawn in player.evaluate(STATIONS).items():
            assert drawn["dots"] == event["state"].get(queue, 0)


def test_the_keyboard_and_the_slider_work(show, player):
    def clock():
        return float(player.read("clock", "value"))

    show(WORKSHOP)
    trace = trace_of(WORKSHOP)
    for key in ["ArrowRight"] * 4 + ["ArrowLeft"]:
        player.press(key)
    assert clock() == pytest.approx(trace[2]["time"], abs=0.05)
    assert player.read("event").startswith(f"{trace[2]['event']} at {trace[2]['station']}")
    player.press("End")
    assert clock() == 150
    player.press("ArrowLeft", modifiers=8)
    assert clock() == 147
    player.evaluate("Object.assign(document.getElementById('slider'), {value: 500})"
                    ".dispatchEvent(new Event('input'))")
    assert clock() == 75
    player.press("Home")
    speed, chart = float(player.read("speed", "value")), player.read("chart", "toDataURL()")
    player.press("+")
    assert float(player.read("speed", "value")) > speed
    player.press(" ")
    player.wait_for(lambda: player.evaluate("document.querySelectorAll('.token').length"))
    player.press(" ")
    assert player.read("play") == "Play" and clock() > 0
    assert player.read("chart", "toDataURL()") != chart
    player.go_to(149.9)
    player.press(" ")
    player.wait_for(lambda: player.read("play") == "Play" and clock() == 150)


def test_a_line_of_a_thousand_adds_no_elements(show, player):
    show(LONG_LINE, "--events", 3000)
    player.press("End")
    waiting = trace_of(LONG_LINE, "--events", 3000)[-1]["state"]["machine_1.queue_length"]
    assert player.evaluate(STATIONS)["machine_1"]["dots"] == waiting > 900
    assert player.evaluate(PICTURE + ".querySelectorAll('*').length") < 600
    assert player.evaluate(CLASHES) == []


def test_users_text_stays_text(show, player):
    show(MARKED_UP)
    player.press("ArrowRight")
    player.press("ArrowRight")
    assert player.evaluate("document.title") == HOSTILE
    assert player.evaluate("[document.images.length, document.scripts.length]") == [0, 2]
    for name in ("key", "series", "state", "event"):
        assert HOSTILE in player.read(name)
