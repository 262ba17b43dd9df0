"""The waiting-time recursion against the event routines, on the same streams."""
import json
import os
import random

import pytest
from pytest import approx

from probes import seeds
from random_queues import delay, random_queue, source
from support import assert_agrees, desexp, refusal, scenario


def numbers(found):
    for replication in found["replications"]:
        yield "end_time", replication["end_time"]
        yield "events", replication["events"]
        yield "stopped_by", replication["stopped_by"]
        for name, metric in replication["metrics"].items():
            yield name, metric["mean"]
            for index, mean in enumerate(metric.get("batch_means", [])):
                yield f"{name}[{index}]", mean
    yield from found["accounts"].items()


def assert_equal_on_both(experiment, tolerance=1e-7):
    fast, slow = scenario(experiment), scenario(experiment, "--engine", "events")
    assert slow["engine"] == "events"
    for (name, got), (_, wanted) in zip(numbers(fast), numbers(slow), strict=True):
        assert got == approx(wanted, rel=tolerance, abs=tolerance), (name, experiment)
    return fast["engine"]


def test_random_queues_and_lines():
    features = {"max_events", "+ exponential", "rate", "patience", "s2", "until", "closing_time",
                '"servers": {', "waiting_room", "speed", "?"}
    for seed in seeds(300):
        experiment = random_queue(seed)
        if assert_equal_on_both(experiment) == "recursion":
            features = {key for key in features if key not in json.dumps(experiment)}
    assert not features


def test_max_events_stops_at_each_event_of_a_crowded_instant():
    model = {"type": "queue", "interarrival": "cycle([1, 0, 0, 1])", "servers": 2,
             "service": "cycle([2, 0, 1])", "patience": "cycle([1, 0, 3])", "waiting_room": 2,
             "initial_customers": 3, "closing_time": 5}
    for count in range(1, 34):
        run = {"horizon": 8, "batches": 4, "max_events": count, "replications": 1}
        assert assert_equal_on_both({"model": model, "run": run}) == "recursion"


@pytest.mark.parametrize("keys", [
    {"service": "normal(3, 1) - 0.5"}, {"service": "min(9, sqrt(normal(3, 1)))"},
    {"patience": "normal(3, 1)"}, {"interarrival": "0.1 + normal(3, 1)"},
    {"service": "1 + trace([1, 2, 3])"}, {"service": "bernoulli(0.01) ? log(uniform(-2, -1)) : 1"}])
def test_a_bad_draw_fails_as_on_the_event_routines(keys):
    model = {"type": "queue", "interarrival": "exponential(mean=4)", "service": 1, **keys}
    experiment = {"model": model, "run": {"horizon": 1e5, "replications": 1}}
    assert "recursion\n" in desexp("validate", experiment=experiment).stdout
    assert refusal(experiment, status=3) == refusal(experiment, "--engine", "events", status=3)


@pytest.mark.parametrize("keys, run, named", [
    ({"discipline": "lifo"}, {}, '"discipline"'), ({"balk": "queue_length > 2"}, {}, '"balk"'),
    ({"service": "1 + queue_length"}, {}, '"service", which reads the state'),
    ({"failures": {"uptime": 9, "repair": 1}}, {}, '"failures"'),
    ({"batch_size": 2}, {}, '"batch_size"'), ({}, {"until": "departed > 5"}, '"until"')])
def test_validate_names_the_key_that_rules_the_recursion_out(keys, run, named):
    model = {"type": "queue", "rate": 0.1, "service": 1, **keys}
    text = desexp("validate", experiment={"model": model, "run": {"horizon": 9, **run}}).stdout
    assert f"events; kept from the faster recursion by {named}" in text


def test_a_threshold_on_a_level_is_measured():
    """In M/M/1 at load 0.5, more than one is present for a quarter of the time."""
    model = {"type": "queue", "rate": 0.5, "service": "exponential(mean=1)"}
    found = scenario({"model": model, "run": {"batch_length": 1000, "replications": 20},
                      "measure": {"thresholds": {"in_system": [1]}}})
    assert_agrees(found["metrics"]["in_system.over_1"], 0.25)


@pytest.mark.parametrize("seed", seeds(25))
def test_every_vector_width_gives_the_same_bytes(seed):
    outputs = {desexp(experiment=random_queue(seed), check=True,
                      env={**os.environ, "DESEXP_VECTOR": level}).stdout
               for level in ("portable", "avx2", "avx512")}
    assert len(outputs) == 1


# Long enough for most blocks to be totalled from their waits alone. From time 2^13 to 2^14 the
# clock's grid is 2^-39, so the last two have delays that lie midway on it.
LONG_RUNS = [("exponential(rate=0.9)", "exponential(mean=1)"),
             ("exponential(mean=1)", "gamma(shape=2, mean=1.05)"),
             ("cycle([1, 0, 2])", "discrete_uniform(0, 1)"),
             ("uniform(0, 2)", "0.75 + pow(2, -40)"),
             ("1 + pow(2, -40)", "uniform(0, 1.8)")]


@pytest.mark.parametrize("gap, service", LONG_RUNS)
@pytest.mark.parametrize("measure", [{}, {"quantiles": {"wait": [0.5, 0.9]}}])
def test_long_runs_of_one_server(gap, service, measure):
    experiment = {"model": {"type": "queue", "interarrival": gap, "service": service},
                  "run": {"warmup": 5000, "batch_length": 7000, "batches": 8, "replications": 2},
                  "measure": measure}
    assert assert_equal_on_both(experiment, 1e-9) == "recursion"
    # The portable code takes the customers one by one, so it shows a scan's last bit.
    portable = desexp(experiment=experiment, env={**os.environ, "DESEXP_VECTOR": "portable"})
    for level in ("avx2", "avx512"):
        wide = desexp(experiment=experiment, env={**os.environ, "DESEXP_VECTOR": level})
        assert wide.stdout == portable.stdout


@pytest.mark.parametrize("seed", seeds(80))
def test_a_single_server_in_hand_equals_one_on_the_event_list(seed):
    """`until` sends every event through the list."""
    rng = random.Random(seed)
    model = {"type": "queue", **source(rng, 1), "service": delay(rng, 0.9, 1)}
    model.update(rng.choice([{}, {}, {"closing_time": 250},
                             {"to": [{"station": "queue", "probability": 0.1}]}]))
    run = {"horizon": 400, "batches": 7, "replications": 2, "seed": seed}
    held = scenario({"model": model, "run": run}, "--engine", "events")
    listed = scenario({"model": model, "run": {**run, "until": "arrived < 0"}})
    assert list(numbers(held)) == list(numbers(listed))


def test_a_single_server_is_free_for_one_who_arrives_as_a_service_ends():
    """Arrivals at 2, 4, 5, 7, 9, 10 and so on. Only every third finds it busy."""
    model = {"type": "queue", "interarrival": "cycle([2, 2, 1])", "service": 2, "waiting_room": 0}
    experiment = {"model": model, "run": {"horizon": 101, "replications": 1}}
    accounts = scenario(experiment, "--engine", "events")["accounts"]
    assert (accounts["arrived"], accounts["lost"]) == (60, 20)
