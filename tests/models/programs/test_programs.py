"""Event graphs and activity cycle diagrams, on cases small enough to follow by hand."""
import pytest
from pytest import approx

from probes import means, once, trace
from support import desexp, scenario, warning_codes


def graph(events, start, state=None, metrics=None, **keys):
    return {"type": "event_graph", "state": state or {}, "start": start, "events": events,
            "metrics": metrics or {"count": {"rate": next(iter(events))}}, **keys}


def acd(queues, activities, **keys):
    return {"type": "acd", "queues": queues, "activities": activities, **keys}


def happenings(model, horizon=100):
    return [(line["time"], line["event"]) for line in trace(once(model, horizon))
            if line["event"] != "data_collection"]


def test_ties():
    model = graph({"First": {"edges": [{"schedule": "Late", "priority": 9}, {"schedule": "Soon"}]},
                   "Second": {}, "Urgent": {"priority": -1}, "Late": {}, "Soon": {}, "Last": {}},
                  [{"schedule": "Last", "after": 1, "priority": 1},
                   {"schedule": "First", "after": 1}, {"schedule": "Second", "after": 1},
                   {"schedule": "Urgent", "after": 1}])
    assert [name for _, name in happenings(model)] == [
        "Urgent", "First", "Soon", "Late", "Second", "Last"]


@pytest.mark.parametrize("cancel, left", [
    ({}, [2, 3, 4]), ({"with": [0]}, [1, 3, 4]), ({"with": [7]}, [1, 2, 3, 4]),
    ({"with": [1], "for": {"i": 2}}, [2, 4])])
def test_cancelling_takes_the_earliest_that_matches(cancel, left):
    model = graph({"Ring": {"args": ["odd"]}},
                  [{"for": {"k": {"from": 1, "to": 4}}, "schedule": "Ring", "after": "5 - k",
                    "with": ["(5 - k) % 2"]}, {"cancel": "Ring", **cancel}])
    assert [time for time, _ in happenings(model)] == left


def test_every_kind_of_metric():
    model = graph(
        {"Tick": {"args": ["k"], "do": "x[k % 2] += k; observe(seen, k * k)"}},
        [{"for": {"k": 4}, "schedule": "Tick", "with": ["k"], "after": "2 * k + 1"}],
        {"x": [0, 0]},
        {"largest": {"time_average": "max(x)"}, "waiting": {"time_average": "pending(Tick)"},
         "ticks": {"rate": "Tick"}, "seen": {"observed": True}, "last": {"final": "x[1] + now"}})
    assert means(scenario(once(model, 10))) == approx(
        {"largest": 1.8, "waiting": 1.6, "ticks": 0.4, "seen": 3.5, "last": 14})
    assert means(scenario(once(model, 10, warmup=4))) == approx(
        {"largest": 17 / 6, "waiting": 4 / 6, "ticks": 2 / 6, "seen": 6.5, "last": 14})


def test_every_form_of_state():
    state = {"a": "n + 1", "b": [[1, 2], [3, "a"]], "c": {"size": [2, "n"], "fill": 7},
             "d": {"list": [4, 5]}, "e": {"list": [6], "size": 2},
             "f": {"size": 3, "fill": "cycle([1, 2])"}}
    model = graph({"Go": {}}, [{"schedule": "Go"}], state, initialize="push(e[1], b[1][1])")
    assert trace({**once(model), "parameters": {"n": 2}})[0]["state"] == {
        "a": 3, "b": [1, 2, 3, 3], "c": [7] * 4, "d": [4, 5], "e[0]": [6], "e[1]": [6, 3],
        "f": [1, 2, 1]}


def test_streams_follow_names_and_not_positions():
    edges = [{"schedule": "A", "after": "exponential(mean=1)"},
             {"schedule": "B", "after": "exponential(mean=1)"}]
    one = graph({"A": {"edges": edges}, "B": {}}, [{"schedule": "A"}])
    other = graph({"C": {}, "B": {}, "A": {"edges": [
        {"schedule": "C", "after": "exponential(mean=1)"}] + edges[::-1]}}, [{"schedule": "A"}])
    assert happenings(one) == [each for each in happenings(other) if each[1] != "C"]
    assert len({time for time, _ in happenings(one)}) == len(happenings(one))


def test_a_million_events_at_one_instant():
    model = graph({"Step": {"do": "n++", "edges": {"if": "n < 1000000", "schedule": "Step"}}},
                  [{"schedule": "Step"}], {"n": 0}, {"n": {"final": "n"}})
    assert means(scenario(once(model))) == {"n": 1000000}


def test_an_event_that_is_never_scheduled_draws_a_warning():
    model = graph({"A": {"edges": [{"cancel": "B"}]}, "B": {}}, [{"schedule": "A"}])
    assert "unreachable" in warning_codes(scenario(once(model)))
    assert '"B" can never be scheduled' in desexp("validate", experiment=once(model)).stderr


def test_an_activity_begins_as_often_as_its_tokens_allow():
    model = acd({"Parts": 7, "Done": 0},
                {"Pair": {"takes": ["Parts", "Parts"], "duration": 4, "gives": ["Done"] * 3}})
    assert means(scenario(once(model, 10))) == approx(
        {"Parts.length": 1, "Done.length": 5.4, "Pair.rate": 0.3, "Pair.in_progress": 1.2})


def test_two_indexes_that_meet_need_two_tokens():
    model = acd({"Q": [1, 1]},
                {"Meet": {"for": {"i": 2, "j": 2}, "takes": ["Q[i]", "Q[j]"], "duration": 1}})
    assert happenings(model) == [(0, "Meet[0][1].begin"), (1, "Meet[0][1].end")]


@pytest.mark.parametrize("wake, winner", [({}, "A"), ({"wake": ["B", "A"]}, "B")])
def test_candidates_are_scanned_in_the_order_woken(wake, winner):
    taker = {"takes": ["T"], "duration": 1}
    model = acd({"T": 0, "Once": 1}, {"A": taker, "B": taker, "Make": {
        "takes": ["Once"], "duration": 2, "end": [{"gives": ["T"], **wake}]}})
    assert happenings(model)[2:] == [(2, f"{winner}.begin"), (3, f"{winner}.end")]


def test_start_lists_the_first_candidates():
    taker = {"takes": ["T"], "duration": 1}
    model = acd({"T": 1}, {"A": taker, "B": taker}, start=["B", "A"])
    assert happenings(model) == [(0, "B.begin"), (1, "B.end")]


def test_wakes_are_derived_from_any_condition():
    model = acd({"Q": 3, "Once": 1, "M": 1},
                {"Sweep": {"if": "Q == 0 && pending(Work) == 0", "takes": ["Once"], "duration": 1},
                 "Work": {"takes": ["Q", "M"], "duration": 2, "gives": ["M"]}})
    assert happenings(model)[-2:] == [(6, "Sweep.begin"), (7, "Sweep.end")]


def test_priority_orders_ends_that_tie():
    model = acd({"X": 1, "Y": 1}, {"A": {"takes": "X", "duration": 1},
                                   "B": {"takes": "Y", "duration": 1, "priority": -1}})
    assert happenings(model)[2:] == [(1, "B.end"), (1, "A.end")]


def test_a_queue_may_have_any_name():
    model = acd({"waiting room": 2}, {"See": {"takes": ["waiting room"], "duration": 5}})
    assert means(scenario(once(model, 10)))["See.in_progress"] == 1


def test_until_stops_an_activity_between_two_beginnings():
    model = acd({"Q": 5}, {"Take": {"takes": "Q", "duration": 4}}, metrics={"left": {"final": "Q"}})
    for until, left, end_time in (("Q == 3", 3, 0), ("empty", 0, 4)):
        found = scenario({"model": model, "run": {"until": until, "replications": 1}})
        assert (means(found)["left"], found["replications"][0]["end_time"]) == (left, end_time)
