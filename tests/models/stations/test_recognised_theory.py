"""Theory is shown where it holds, and nowhere else. Each --check has a family-wide false-alarm rate
of 0.001, so about 1 seed in 40 fails one of them."""
import pytest

from probes import STEADY
from support import scenario, warning_codes

MM1 = {"type": "queue", "rate": 0.6, "service": "exponential(mean=1)"}
TWO_CLASSES = {**MM1, "classes": {"high": {"priority": 0}, "low": {"priority": 1}},
               "class": {"high": 0.3, "low": 0.7},
               "service": {"high": "uniform(0, 1)", "low": "erlang(k=2, mean=1.3)"}}


def queue(**keys):
    return {key: value for key, value in {**MM1, **keys}.items() if value is not None}


def line(first, second, **source):
    stations = {"a": {"service": "exponential(mean=1)", "to": "b", **first},
                "b": {"service": "exponential(mean=0.8)", **second}}
    return {"type": "network", "stations": stations,
            "sources": {"door": {"rate": 0.5, "to": "a", **source}}}


def closed(first, second):
    return {**line({"initial_customers": 4, **first}, {"to": "a", **second}), "sources": {}}


def run(model, *arguments):
    return scenario({"model": model, "run": STEADY}, "--detail", "summary", *arguments)


@pytest.mark.parametrize("name, model", [
    ("M/M/1", queue()),
    ("M/M/1", queue(discipline="lifo", speed=1.25)),
    ("M/M/c", queue(servers=3, rate=2.2, discipline="random")),
    ("M/M/c/K", queue(servers=2, rate=2.5, waiting_room=3)),
    ("M/G/1", queue(service=1)),
    ("M/G/1", queue(service="triangular(0, 1, 2.5)")),
    ("M/G/1", TWO_CLASSES),
    ("GI/M/1", queue(rate=None, interarrival=1.5)),
    ("GI/M/1", queue(rate=None, interarrival="hyperexponential(mean=2, cv=2)")),
    ("Erlang B", queue(servers=3, rate=2, waiting_room=0, service="uniform(0, 3)")),
    ("Erlang A", queue(servers=2, rate=2.5, patience="exponential(mean=2)")),
    ("Erlang A", queue(rate=1.5, patience="exponential(mean=2)", waiting_room=2)),
    ("M/G/infinity", queue(servers="infinite", service="weibull(shape=2, scale=3)")),
    ("M/G/1 processor sharing", {**TWO_CLASSES, "discipline": "processor_sharing"}),
    ("M/G/c processor sharing",
     queue(servers=2, service="uniform(1, 4)", discipline="processor_sharing")),
    ("M/G/1 with priorities", {**TWO_CLASSES, "discipline": "priority"}),
    ("M/G/1 with priorities", {**TWO_CLASSES, "discipline": "priority", "preempt": "resume"}),
    ("open Jackson network", line({}, {"to": [{"station": "a", "probability": 0.25}]})),
    ("open Jackson network", line({"servers": "infinite", "service": 3}, {"servers": 2})),
    ("station by station", line({}, {"service": 1.2})),
    ("closed network, by mean value analysis", closed({"servers": 2}, {})),
    ("closed network, by mean value analysis",
     closed({"servers": "infinite", "service": "uniform(1, 5)"},
            {"service": 1, "discipline": "processor_sharing"})),
])
def test_theory_passes_its_check(name, model):
    assert run(model, "--check")["theory_name"] == name


@pytest.mark.parametrize("metric, model", [
    ("wait", queue(servers=2, service=1)),
    ("wait", queue(service="cycle([0.5, 1.5])")),
    ("wait", queue(service="exponential(mean=1 / (1 + queue_length))")),
    ("wait", queue(service="uniform(0, 2)", waiting_room=2)),
    ("wait", queue(rate={"times": [0, 5], "values": [0.2, 0.9], "period": 10})),
    ("wait", queue(rate=0.3, batch_size=2)),
    ("wait", queue(max_arrivals=50)),
    ("wait", queue(balk="queue_length > 2")),
    ("wait", queue(patience=2)),
    ("wait", queue(discipline="shortest_first")),
    ("wait", queue(batch={"max": 2})),
    ("wait", queue(failures={"uptime": 20, "repair": 1})),
    ("wait", queue(servers={"times": [0, 5], "values": [1, 2], "period": 10})),
    ("wait", queue(rate=1.5)),
    ("wait", queue(rate=0.3, service=1, to=[{"station": "queue", "probability": 0.5}])),
    ("wait", {**TWO_CLASSES, "discipline": "priority", "preempt": "restart"}),
    ("b.wait", line({"service": 1}, {})),
    ("b.wait", line({"waiting_room": 1}, {})),
    ("b.wait", line({}, {}, to={"round_robin": ["a", "b"]})),
    ("a.wait", line({}, {"waiting_room": 1, "when_full": "block"})),
    ("a.wait", line({}, {"service": 1, "to": [{"station": "a", "probability": 0.25}]})),
    ("a.wait", closed({}, {"service": 1})),
])
def test_no_theory_where_its_assumptions_fail(metric, model):
    assert "theory" not in run(model, "--replications", 2)["metrics"][metric]


@pytest.mark.parametrize("model, is_unstable", [
    (queue(rate=1), True),
    (queue(rate=0.6, batch_size=2), True),
    (queue(rate=0.9, failures={"uptime": 8, "repair": 2}), True),
    (line({}, {"to": [{"station": "a", "probability": 0.5}]}), True),
    (queue(rate=None, interarrival=1, service=1), False),
    (queue(rate=2, waiting_room=5), False),
    (queue(rate=2, patience=3), False),
])
def test_overload_is_seen_from_the_model(model, is_unstable):
    assert ("unstable" in warning_codes(run(model))) == is_unstable
