"""Models that are refused before the run (status 2), and that fail while running (status 3)."""
import pytest

from probes import once
from support import refusal, scenario, warning_codes


def graph(do="", edges=(), event=None, **keys):
    return {"type": "event_graph", "state": {"x": 0, "a": [1, 2], "l": {"list": []}},
            "start": [{"schedule": "Go", "after": 2.5}], "metrics": {"m": {"final": "x"}},
            "events": {"Go": {"do": do, "edges": list(edges), **(event or {})},
                       "Other": {"args": ["k"]}}, **keys}


def acd(**activity):
    return {"type": "acd", "queues": {"Q": 1, "R": [1, 1]}, "state": {"x": 0},
            "activities": {"Work": {"takes": ["Q"], "duration": 1, **activity}}}


def network(station=None, source=None, **keys):
    return {"type": "network",
            "sources": {"door": {"interarrival": 1, "to": "a", **(source or {})}},
            "stations": {"a": {"service": 1, **(station or {})}, "b": {"service": 1}}, **keys}


def other(*arguments, **keys):
    return {"schedule": "Other", "with": list(arguments), **keys}


@pytest.mark.parametrize("model, parts", [
    (graph("y = 1"), ['unknown name "y"', "model.events.Go.do", "^"]),
    (graph("x = (1 +"), ["ends too soon", "^"]),
    (graph("x = pow(2)"), ["pow takes 2 arguments, not 1", "^"]),
    (graph("x = exponential(5)"), ["exponential(mean=5) or exponential(rate=5)"]),
    (graph("x = a"), ["is an array"]),
    (graph("push(a, 1)"), ["needs a list"]),
    (graph("observe(m, 1)"), ['"observed": true']),
    (graph("n = 1"), ['"n" cannot be changed']),
    (graph("x = uniform(0, 1, stream='s') + uniform(0, 1, stream='s')"), ["already belongs"]),
    (graph(edges=[{"schedule": "Goo"}]), ['did you mean "Go"']),
    (graph(edges=[other()]), ["takes 1 argument, and this edge passes 0"]),
    (graph(edges=[{"schedule": "Other"}]), ["takes 1 argument"]),
    (graph(edges=[{"cancel": "Other", "with": [1, 2]}]), ["passes 2"]),
    (graph(edges=[{"cancel": "Go", "after": 1}]), ["cancelling takes no time"]),
    (graph(edges=[{"cancel": "Go", "schedule": "Go"}]), ["two edges"]),
    (graph(edges=[other(1, **{"for": {"x": 2}})]), ["name of a variable"]),
    (graph(edges=["Go"]), ["expected an edge"]),
    (graph(event={"args": ["n"]}), ["name of a parameter"]),
    (graph(event={"args": ["k", "k"]}), ["listed twice"]),
    (graph(event={"priority": "x"}), ["numbers and parameters"]),
    (graph(state={"n": 0}), ["name of a parameter"]),
    (graph(state={"x": []}), ['{"list": []}']),
    (graph(state={"x": [[1, 2], [3]]}), ["same length"]),
    (graph(state={"x": {"size": [1, 2, 3]}}), ["one or two dimensions"]),
    (graph(state={"x": {"size": [1e6, 1e6]}}), ["limit"]),
    (graph(start=[]), ["no event would ever run"]),
    (graph(metrics={}), ["nothing is measured"]),
    (graph(metrics={"m": {"rate": "Go", "final": "x"}}), ["one kind"]),
    (graph(metrics={"m": {"time_average": "now"}}), ["changes all the time"]),
    (graph(metrics={"m": {"final": "pop(l)"}}), ["only looks at the state"]),
    (acd(takes=["P"]), ['unknown queue "P"']),
    (acd(takes=["x"]), ["not a queue"]),
    (acd(takes=["R"]), ["is an array"]),
    (acd(takes=["R[0] + 1"]), ["expected a queue"]),
    (acd(takes=["R[bernoulli(0.5)]"]), ["must not draw"]),
    (acd(takes=[]), ["again and again"]),
    (acd(end=[{"wake": ["Wrok"]}]), ['did you mean "Work"']),
    (acd(**{"for": {"k": "Q"}}), ["known before the run"]),
    (network({"to": [{"station": "b", "probability": 0.6}] * 2}), ["add up to 1.2"]),
    (network({"to": "bb"}), ['unknown station "bb"']),
    (network(source={"class": "vip"}, classes=["plain"]), ['unknown class "vip"']),
    (network({"service": {"u": 1}}, {"class": "v"}, classes=["u", "v"]),
     ['"v"', "no service time"]),
    (network(source={"class": {"u": 0.5}}, classes=["u", "v"]), ["add up to 0.5"]),
    (network(source={"rate": 1}), ["interarrival", "rate"]),
    (network({"preempt": "resume"}), ['"preempt" needs']),
    (network({"when_full": "block"}), ['needs a "waiting_room"']),
    (network({"servers": "infinite", "waiting_room": 1}), ["cannot fill"]),
    (network({"servers": 1.5}), ["whole number"]),
    (network({"discipline": "processor_sharing", "patience": 1}), ["cannot run out"]),
    (network({"discipline": "processor_sharing", "batch": {"min": 2}}), ['"batch" cannot go']),
    (network({"batch": {"min": 3, "max": 2}}), ["batch.max"]),
    (network({"pool": "p", "servers": 2}, pools={"p": {}}), ["the pool supplies"]),
    (network({"shift_end": "resume"}), ["in steps"]),
    (network({"servers": {"times": [0, 5, 3], "values": [1, 2, 1]}}), ["servers.times"]),
    (network({"waiting_room": 1, "initial_customers": 3}), ["initial_customers"]),
    (network({"service": "b.queue_lenght"}), ['did you mean "b.queue_length"']),
    (network({"balk": "class == 'vpi'"}, classes=["vip"]), ["vpi"]),
])
def test_refused(model, parts):
    message = refusal({**once(model), "parameters": {"n": 2}})
    assert [part for part in parts if part not in message] == [], message


@pytest.mark.parametrize("model, part", [
    (graph("a[x + 2] = 1"), "index 2 is out of range"),
    (graph("x = a[x + 0.5]"), "index 0.5"),
    (graph("x = pop(l)"), 'list "l" is empty'),
    (graph("x = x / x"), "NaN"),
    (graph("assert(x > 0)"), "assert"),
    (graph("x = uniform(1, x)"), "min is above max"),
    (graph("while (x < 9) x += trace([1])"), "run out"),
    (graph("while (x < 1) a[0] = 1"), "never to end"),
    (graph("while (true) push(l, 1)"), 'list "l" has grown'),
    (graph(edges=[other(1, after="x - 1")]), "-1 is negative"),
    (graph(edges=[other(1, priority="x + 0.5")]), "priority is 0.5"),
    (graph(edges=[{"schedule": "Go"}]), "clock"),
    (graph(edges=[{"for": {"i": 1e9}, "schedule": "Go", "after": 1}]), "event list has grown"),
])
def test_a_failure_names_the_event_and_the_time(model, part):
    message = refusal(once(model), status=3)
    assert part in message and "Go" in message and "2.5" in message, message


FULL = {"service": 1, "waiting_room": 0, "when_full": "block", "initial_customers": 1}
CIRCLE = {"service": 3, "waiting_room": 2, "when_full": "block"}


@pytest.mark.parametrize("model, part", [
    (acd(duration=0, gives=["Q"]), "clock"),
    (acd(takes=[], **{"if": "x == 0"}), "event list has grown"),
    (network({"service": "normal(0, 1)"}), "negative"),
    (network({"service": "trace([1])"}), "run out"),
    (network(source={"batch_size": "uniform(1, 2)"}), "whole number"),
    (network(source={"interarrival": 0, "max_arrivals": 1e12}, stations={
        "a": {"service": 1, "waiting_room": 0}}), "clock"),
    ({"type": "queue", "interarrival": 0, "service": 1}, "clock"),
    ({"type": "queue", "interarrival": 1, "service": "normal(0, 1)"}, "begin_service"),
    ({"type": "network", "stations": {"a": {**FULL, "to": "b"}, "b": {**FULL, "to": "a"}}},
     'deadlock among the stations "a", "b"'),
    (network(source={"class": "calm"}, classes=["calm", "hasty"], stations={
        "a": {**CIRCLE, "to": "b", "patience": {"hasty": 1}, "initial_customers": {"hasty": 1}},
        "b": {**CIRCLE, "to": "a", "service": 9}}), "deadlock"),
    (network(source={"to": {"shortest_queue": ["a", "b"], "jockey": 2}},
             stations={"a": {**CIRCLE, "to": "b"}, "b": {**CIRCLE, "to": "a"}}), "deadlock"),
])
def test_fails_while_running(model, part):
    assert part in refusal(once(model), status=3)


@pytest.mark.parametrize("model, code", [
    (network(), "unreachable"),
    (network({"service": "exp(1)"}), "constant_exp"),
    (network({"discipline": "priority"}), "no_effect"),
    (acd(**{"if": "now > 5"}), "timed_condition"),
])
def test_warned_of(model, code):
    assert code in warning_codes(scenario(once(model)))
