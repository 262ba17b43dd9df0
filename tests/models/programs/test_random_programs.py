"""Seeded random event graphs and ACDs, full of ties. Their formulas also read as Python."""
import itertools
import random

import pytest
from pytest import approx

from probes import means, once, seeds, trace
from support import scenario

HORIZON = 40


def random_acd(seed):
    rng = random.Random(seed)
    places = ["Q[0]", "Q[1]", "Q[2]", "Q[x]", "Q[k]", "R"]
    tests = [f"{place} {test}" for place in places + ["sum(Q)", "3 - R", "x"]
             for test in ("> 0", ">= 2", "< 2", "== 0", "> x")]
    activities = {f"A{i}": {
        "for": {"k": rng.randint(1, 2)}, "takes": rng.choice(places[:rng.choice([2, 6])]),
        "if": rng.choice(["1", " || ".join(rng.sample(tests, 2))]),
        "begin": rng.choice(["", "", "x = (x + 1) % 3"]), "priority": rng.choice([0, 0, 1]),
        "duration": rng.choice(["discrete_uniform(0, 3)", "exponential(mean=2)", 1]),
        "end": [{"gives": rng.choice(places[:rng.choice([2, 6])])},
                rng.choice([{}, {}, {"do": "x = k"}, {"if": rng.choice(tests), "do": "x = k"}])]}
        for i in range(rng.randint(1, 4))}
    return {"type": "acd", "queues": {"Q": [2, 1, 1], "R": 2}, "state": {"x": 0},
            "activities": activities, "metrics": {"x": {"time_average": "x"}}}


def random_graph(seed):
    """Edges without a delay lead only forward, and `x` is a hash of the order of events."""
    rng = random.Random(seed)
    names = [f"E{i}" for i in range(5)]
    has_argument = {name: rng.random() < 0.3 for name in names}

    def edge(origin):
        index = rng.randrange(len(names))
        made = {"if": rng.choice(["left > 0", "left > 0 && x % 3 > 0"])}
        verb = "cancel" if rng.random() < 0.12 else "schedule"
        made[verb] = names[index]
        if has_argument[names[index]] and (verb == "schedule" or rng.random() < 0.5):
            made["with"] = ["x % 2"]
        if verb == "schedule":
            made.update(rng.choice([{"after": 1}, {"after": 2}, {"after": "x % 3"}]
                                   + [{}, {}, {}, {}, {"after": 0}] * (index > origin)))
            made.update(rng.choice([{}, {}, {}, {}, {"priority": 1}, {"priority": -1}]))
        return made
    events = {name: {"args": ["k"] * has_argument[name],
                     "do": f"left--; x = (x * 31 + {i}{' + k' * has_argument[name]}) % 1009",
                     "edges": [edge(i) for _ in range(rng.randint(1, 3))]}
              for i, name in enumerate(names)}
    return {"type": "event_graph", "state": {"x": 1, "left": 150}, "events": events,
            "start": [edge(-1) for _ in range(4)],
            "metrics": {"x": {"time_average": "x"}, "last": {"final": "x"},
                        **{name: {"rate": name} for name in names}}}


def interpret(model):
    """The events of a graph in order, from a plain list that is sorted at every step."""
    state, pending, tickets = dict(model["state"]), [], itertools.count()

    def take(edges, now):
        for edge in (edge for edge in edges if eval(edge["if"].replace("&&", "and"), state)):
            passed = [eval(text, state) for text in edge.get("with", [])]
            if "schedule" in edge:
                after = edge.get("after", 0)
                pending.append((now + eval(str(after), state), after != 0,
                                edge.get("priority", 0), next(tickets), edge["schedule"], passed))
                continue
            matches = [each for each in pending
                       if each[4] == edge["cancel"] and passed in ([], each[5])]
            if matches:
                pending.remove(min(matches))
    take(model["start"], 0)
    while pending and min(pending)[0] < HORIZON:
        pending.sort()
        now, _, _, _, name, passed = pending.pop(0)
        state["k"] = sum(passed)
        exec(model["events"][name]["do"].replace("--", " -= 1"), state)
        take(model["events"][name]["edges"], now)
        yield now, name, state["x"]


@pytest.mark.parametrize("seed", seeds(40))
def test_a_graph_runs_as_a_plain_interpreter_does(seed):
    model = random_graph(seed)
    wanted = list(interpret(model))
    lines = [line for line in trace(once(model, HORIZON)) if line["event"] != "data_collection"]
    assert [(line["time"], line["event"], line["state"]["x"]) for line in lines] == wanted
    found = scenario(once(model, HORIZON))
    assert found["events"] == len(wanted)
    assert means(found)["last"] == (wanted[-1][2] if wanted else 1)


@pytest.mark.parametrize("seed", seeds(40))
def test_derived_wakes_leave_no_activity_able_to_begin(seed):
    model = random_acd(seed)
    for state in {line["time"]: line["state"] for line in trace(once(model, HORIZON))}.values():
        for activity in model["activities"].values():
            can_begin = f"{activity['takes']} >= 1 and ({activity['if'].replace('||', 'or')})"
            for k in range(activity["for"]["k"]):
                assert not eval(can_begin, {**state, "k": k}), activity


@pytest.mark.parametrize("make", [random_graph, random_acd])
@pytest.mark.parametrize("seed", seeds(40))
def test_short_cuts_change_nothing(make, seed):
    """With `until`, every event and every scan goes through the event list."""
    fast, slow = (scenario(once(make(seed), HORIZON, **run)) for run in ({}, {"until": "x < 0"}))
    assert fast["events"] == slow["events"]
    assert means(fast) == approx(means(slow))
