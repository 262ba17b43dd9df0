"""Results of event graphs and ACDs do not depend on the unit of time, and infinity is never."""
import random

import pytest
from pytest import approx

from probes import means, once, seeds, shipped
from support import desexp, refusal, scenario, warning_codes

UNITS = [10, 3, 60]


def random_graph(seed, unit):
    """Events that tie often, and that stir their order and their sums of times into the state."""
    rng = random.Random(seed)

    def time():
        return f"{rng.randint(1, 6)} / unit"

    def delay():
        return rng.choice([time(), f"discrete([{time()}, {time()}], [1, 1])", "max(0, due - now)",
                           f"discrete_uniform(1, 4) * {time()}", f"{time()} + stir % 3 / unit",
                           "(floor(now / (5 / unit)) + 1) * (5 / unit) - now"])
    events = {name: {"do": [f"stir = (stir * 31 + {number}) % 1009", rng.choice([
        f"due = now + {time()}", "stir += now >= due", "stir += now % (4 / unit) == 0",
        "stir += now - last <= 2 / unit; last = now"])],
        "edges": [{"schedule": name, "after": f"1 / unit + ({delay()})" if number else time(),
                   **({"priority": 1} if rng.random() < 0.3 else {})}]}
        for number, name in enumerate("ABC")}
    return {"parameters": {"unit": unit}, **once({
        "type": "event_graph", "state": {"stir": 0, "due": 0, "last": 0}, "events": events,
        "start": [{"schedule": name} for name in events],
        "metrics": {"stir": {"final": "stir"}, "mean": {"time_average": "stir"}}}, "3000 / unit")}


@pytest.mark.parametrize("seed", seeds(20))
def test_an_event_graph_in_any_unit(seed):
    whole, scaled = (scenario(random_graph(seed, unit)) for unit in (1, UNITS[seed % 3]))
    assert scaled["events"] == whole["events"] and means(scaled) == approx(means(whole))


@pytest.mark.parametrize("unit", [1, *UNITS])
def test_an_acd_loses_nobody_when_three_gaps_make_a_service(unit):
    found = means(scenario(once({
        "type": "acd", "queues": {"Door": 1, "Idle": 3, "Busy": 0, "Lost": 0}, "activities": {
            "Serve": {"takes": "Busy", "duration": 36 / unit, "gives": "Idle"},
            "Arrive": {"takes": "Door", "duration": 12 / unit, "priority": 1, "gives": "Door",
                       "end": {"do": "if (Idle) { Idle--; Busy++ } else Lost++"}}}}, 1e6 / unit)))
    assert found["Lost.length"] == 0


@pytest.mark.parametrize("edge", [{}, {"priority": 1}, {"after": "x ? 1 : infinity"}])
def test_an_event_after_infinity_never_comes(edge):
    found = scenario({"run": {"until": "empty", "replications": 1}, "model": {
        "type": "event_graph", "state": {"x": 0}, "events": {"Soon": {}, "Never": {"do": "x++"}},
        "start": [{"schedule": "Never", "after": "infinity", **edge},
                  {"schedule": "Soon", "after": 2}], "metrics": {"x": {"final": "x"}}}})
    assert (found["events"], means(found)["x"]) == (1, 0)


LASTING = {"type": "acd", "queues": {"Q": 2},
           "activities": {"Last": {"takes": "Q", "duration": "infinity"}}}


def test_an_activity_of_infinite_duration_stays_in_progress():
    assert means(scenario(once(LASTING)))["Last.in_progress"] == 2
    backwards = {**LASTING, "activities": {"Last": {"takes": "Q", "duration": "-infinity"}}}
    assert "negative" in refusal(once(backwards), status=3)


def test_until_a_number_points_to_the_horizon():
    found = scenario({"model": LASTING, "run": {"until": 480}})
    assert "constant_until" in warning_codes(found) and "horizon" in str(found["warnings"])


def test_thresholds_of_an_acds_levels_are_weighted_by_time():
    experiment = once({"type": "acd", "queues": {"Q": 3, "M": 1}, "activities": {
        "Work": {"takes": ["Q", "M"], "duration": "Q + 1", "gives": "M"}},
        "metrics": {"all": {"time_average": "Q + pending(Work)"}, "q": {"time_average": "Q"}}}, 10)
    experiment["measure"] = {"thresholds": {"Q.length": [0], "Work.in_progress": [0], "all": [2],
                                            "q": [1]}}
    found = means(scenario(experiment))
    assert [found[name] for name in ("Q.length.over_0", "Work.in_progress.over_0", "all.over_2",
                                     "q.over_1", "Q.length")] == approx([0.5, 0.6, 0.3, 0.3, 0.8])


@pytest.mark.parametrize("name", ["buffer_machine_graph", "buffer_machine_acd"])
def test_a_model_that_can_never_be_empty_is_warned_of(name):
    def warnings(run):
        return desexp("validate", experiment={"model": shipped(name)["model"], "run": run}).stderr
    assert "endless_arrivals" in warnings({"until": "empty"})
    assert not warnings({"until": "empty", "horizon": 10})


def test_a_size_that_reads_the_state_must_be_constant():
    assert "must be constant" in refusal(once({**LASTING, "state": {"v": {"size": "Q + 1"}}}))
