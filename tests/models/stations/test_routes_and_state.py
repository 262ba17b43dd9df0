"""Routes for those who are turned away, routes by class, shared state, and levels over time."""
import math

import pytest
from pytest import approx

from probes import STEADY, means, once, shipped, trace
from small_networks import arrivals, column, network, play, queue, until_empty
from support import assert_agrees, desexp, metrics, refusal, scenario


def path(rows):
    return [(row["station"], row["outcome"]) for row in rows]


def erlang_b(load, servers):
    terms = [load ** n / math.factorial(n) for n in range(servers + 1)]
    return terms[-1] / sum(terms)


def test_one_who_gives_up_is_served_elsewhere():
    found, rows = play(network(arrivals([0, 1]), "desk", {
        "desk": {"service": 10, "patience": 3, "on_abandon": "kiosk"}, "kiosk": {"service": 2}}))
    assert path(rows) == [("desk", "served"), ("desk", "abandoned"), ("kiosk", "served")]
    assert (found["desk.abandon_probability"], found["system.abandon_probability"]) == (0.5, 0)
    assert found["system.response_time"] == 7.5


@pytest.mark.parametrize("keys, outcome", [
    ({"patience": 1, "on_abandon": [{"station": "queue", "if": "now < 2"}]}, "abandoned"),
    ({"waiting_room": 0, "on_loss": {"set": "work = 0"}}, "lost"),
    ({"balk": "busy", "on_loss": {"fork": [{"station": "queue", "if": "false"}]}}, "balked")])
def test_a_route_that_leads_out_keeps_the_outcome(keys, outcome):
    accounts = scenario(once(queue([0, 0.5], [9, 9], **keys)))["accounts"]
    assert (accounts["served"], accounts[outcome]) == (1, 1)


def test_stations_may_overflow_to_each_other():
    _, rows = play(network(arrivals([0, 1, 2]), "a", {
        name: {"service": 9, "waiting_room": 0, "on_loss": other} for name, other in ("ab", "ba")}))
    assert path(rows) == [("a", "served"), ("a", "lost"), ("b", "served"),
                          ("a", "lost"), ("b", "lost")]


def test_a_long_chain_of_overflows():
    count = 1000
    stations = {f"s{i}": {"service": 1, "balk": "true", "on_loss": f"s{i + 1}"}
                for i in range(count)}
    model = network(arrivals([0]), "s0", {**stations, f"s{count}": {"service": 1}})
    assert scenario(once(model), "--detail", "summary")["accounts"]["served"] == 1


def test_overflow_makes_one_loss_system():
    lines = {"waiting_room": 0, "service": "exponential(mean=1)"}
    model = {"type": "network", "sources": {"door": {"rate": 3, "to": "first"}},
             "stations": {"first": {**lines, "servers": 3, "on_loss": "second"},
                          "second": {**lines, "servers": 2}}}
    found = metrics({"model": model, "run": STEADY})
    assert_agrees(found["system.loss_probability"], erlang_b(3, 5))
    assert found["first.loss_probability"]["theory"] == approx(erlang_b(3, 3))
    assert "theory" not in found["second.loss_probability"]


def test_each_class_takes_its_own_route():
    to = {"by_class": {"x": "b", "y": {"round_robin": ["b", "c"]}}}
    _, rows = play(network({"time": [0, 1, 2, 3], "class": ["x", "y", "y", "z"]}, "a", {
        "a": {"service": 1, "to": to}, "b": {"service": {"x": 1, "y": 1}},
        "c": {"service": {"y": 1}}}, classes=["x", "y", "z"]))
    assert "".join(column(rows, "station")) == "ababaca"


def test_theory_follows_routes_by_class():
    station = {"service": "exponential(mean=1)"}
    model = {"type": "network", "classes": ["x", "y"],
             "sources": {"door": {"rate": 0.8, "class": {"x": 0.5, "y": 0.5}, "to": "a"}},
             "stations": {"a": {**station, "to": {"by_class": {"x": [
                 {"station": "b", "probability": 0.5}, {"probability": 0.3}]}}}, "b": station}}
    found = metrics({"model": model, "run": STEADY})["b.in_system"]
    assert found["theory"] == approx(0.2 / 0.8)
    assert_agrees(found, 0.25)


def test_a_branch_with_no_station_leaves_after_its_class_and_set():
    to = [{"if": "work > 3", "class": "late", "set": "total += work"}]
    model = network(arrivals([0, 1], [2, 5]), "a", {"a": {"service": "work", "to": to}},
                    classes=["new", "late"], state={"total": 0},
                    metrics={"sum": {"final": "total"}})
    model["sources"]["door"]["class"] = "new"
    found, _ = play(model)
    assert (found["sum"], found["system.late.response_time"]) == (5, 6)


@pytest.mark.parametrize("rule, stations", [("round_robin", "acbc"), ("fork", "acacabcabc")])
def test_a_branch_is_skipped_unless_its_condition_holds(rule, stations):
    to = {rule: ["a", {"station": "b", "if": "work"}, "c"]}
    if rule == "round_robin":
        to[rule][0] = {"station": "a", "if": "now < 1"}
    _, rows = play(network(arrivals([0, 1, 2, 3], [0, 0, 1, 1]), to,
                           {name: {"service": 0.5} for name in "abc"}))
    assert "".join(column(rows, "station")) == stations


CHANGEOVER = network(
    arrivals([0, 0, 0], kind=[0, 0, 1]), "press",
    {"press": {"service": "kind == last ? 2 : 5",
               "set": "changes += kind != last; last = kind; observe(finish, now)"}},
    state={"last": 9, "changes": 0}, initialize="last = 0",
    metrics={"finish": {"observed": True}, "changeovers": {"final": "changes"},
             "crowded": {"time_average": "press.queue_length > 0"}})


def test_state_is_shared_and_measured():
    found = means(scenario({**until_empty(CHANGEOVER), "measure": {"thresholds": {"finish": [3]}}}))
    assert (found["finish"], found["changeovers"]) == (5, 1)
    assert (found["crowded"], found["finish.over_3"]) == approx((4 / 9, 2 / 3))
    assert trace(until_empty(CHANGEOVER))[-1]["state"]["changes"] == 1


def test_until_reads_the_state():
    found = scenario(once(CHANGEOVER, until="changes > 0"))
    assert found["replications"][0]["end_time"] == 9


def test_levels_are_weighted_by_time():
    model = network({"time": [0, 1, 2], "class": ["x", "y", "x"]}, "a",
                    {"a": {"service": 4, "acquire": "bed"}}, classes=["x", "y"],
                    resources={"bed": 9})
    levels = ["a.in_system", "a.queue_length", "a.x.in_system", "bed.in_use", "system.x.in_system"]
    found = means(scenario({**once(model, 20), "measure": {
        "thresholds": dict.fromkeys(levels, [1]), "quantiles": {"a.in_system": [0.5, 0.95]}}}))
    assert [found[f"{name}.over_1"] * 20 for name in levels] == approx([7, 2, 2, 7, 2])
    assert (found["a.in_system.p50"], found["a.in_system.p95"]) == (1, 3)


def test_levels_have_theory_values():
    model = {"type": "queue", "rate": 0.5, "service": "exponential(mean=1)"}
    found = metrics({"model": model, "run": STEADY,
                     "measure": {"thresholds": {"in_system": [1], "queue_length": [1]}}})
    for name, truth in (("in_system.over_1", 0.25), ("queue_length.over_1", 0.125)):
        assert found[name]["theory"] == approx(truth)
        assert_agrees(found[name], truth)


def test_steps_take_list_parameters_and_a_scale():
    roster = {"times": "hours", "values": "staff", "scale": 0.5}
    experiment = {**until_empty(queue([0, 1], [10, 3], servers=roster)),
                  "parameters": {"hours": [0, 5], "staff": [2, 4]}}
    assert means(scenario(experiment))["wait"] == 2
    assert means(scenario(experiment, "--set", "staff[1]=2"))["wait"] == 4.5
    assert "has 2 items" in refusal(experiment, "--set", "staff=[2, 4, 6]")
    assert "whole number" in refusal(experiment, "--set", "staff[0]=1")


@pytest.mark.parametrize("keys, part", [
    ({"to": {"by_class": {"z": "queue"}}}, 'unknown class "z"'),
    ({"to": {"by_class": ["queue"]}}, "routes by class"),
    ({"to": {"shortest_queue": [{"if": "true"}]}}, '"station"'),
    ({"to": [{"set": "a = 1"}, "queue"]}, "the way out"),
    ({"state": {"work": 0}}, "a variable"),
    ({"metrics": {"wait": {"final": "1"}}}, "another name"),
    ({"discipline": "processor_sharing", "failures": {"uptime": 1, "repair": 1, "job": "finish"}},
     "no server has a job of its own")])
def test_mistakes(keys, part):
    assert part in refusal(once(queue([0], [1], classes=["x"], **keys)))


def test_the_diagram_shows_the_new_routes():
    model = queue([0], [1], classes=["x"], patience=1, waiting_room=1, on_abandon="queue",
                  on_loss={"set": "work = 0"}, to={"by_class": {"x": {"round_robin": ["queue"]}}})
    drawn = desexp("graph", experiment=once(model)).stdout
    assert all(part in drawn for part in ("gives up", "turned away", "work = 0", '"x"', "robin"))


def test_the_stroke_wards_give_the_published_delays():
    """The paper's figures have two digits. With unlimited beds the exact ones are Erlang's."""
    found = metrics(shipped("stroke_wards"), "--detail", "summary")
    load = (0.24 * 7.4 + 0.13 * 4.6 + 0.63 * 7) / 1.2 + 1.8 / 9.3 + 4 / 3.6 + 3.8 / 3.2
    for beds, published in ((10, 0.13), (12, 0.06), (14, 0.02)):
        assert found[f"delay_with_{beds}_beds"]["mean"] == approx(published, abs=0.006)
        assert_agrees(found[f"delay_with_{beds}_beds"], erlang_b(load, beds))
