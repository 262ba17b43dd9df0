"""The waiting-time recursion against the event routines, on the same streams."""
import os
import random

import pytest
from pytest import approx

from probes import seeds
from support import desexp, scenario

DELAYS = ["exponential(mean={})", "uniform(0, 2 * {})", "{}", "gamma(shape=0.4, mean={})",
          "lognormal(mean={}, sd=2)", "hyperexponential(mean={}, cv=3)", "geometric(0.6)",
          "discrete_uniform(0, 2)", "cycle([1, 0, 2.5, 0.25])", "1"]


def random_queue(seed):
    rng = random.Random(seed)
    servers = rng.choice([1, 1, 1, 2, 3, 9, 40])
    model = {"type": "queue", "servers": rng.choice([servers] * 9 + ["infinite"]),
             "interarrival": rng.choice(DELAYS).format(1),
             "service": rng.choice(DELAYS).format(servers * rng.choice([0.25, 0.75, 1, 1.25]))}
    options = {"first_arrival": rng.choice([0, 3, "uniform(0, 50)"]),
               "max_arrivals": rng.choice([0, 1, 300, 1500]),
               "initial_customers": rng.choice([1, 2, 700]),
               "waiting_room": rng.choice([0, 3, 1000])}
    model.update({key: value for key, value in options.items() if rng.random() < 0.2})
    if model["servers"] == "infinite" or "initial_customers" in model:
        model.pop("waiting_room", None)
    run = rng.choice([{"horizon": rng.choice([0.5, 7, 3000])},
                      {"horizon": 2000, "warmup": 100, "batches": 19},
                      {"warmup": rng.choice([0, 33.3]), "batch_length": rng.choice([1, 256])}])
    measure = {"quantiles": {"wait": [0.9]}, "thresholds": {"response_time": [1.1]}}
    return {"model": model, "measure": measure if rng.random() < 0.3 else {},
            "run": {**run, "replications": 2, "seed": seed}}


def numbers(found):
    for replication in found["replications"]:
        yield "end_time", replication["end_time"]
        yield "events", replication["events"]
        for name, metric in replication["metrics"].items():
            yield name, metric["mean"]
            for index, mean in enumerate(metric.get("batch_means", [])):
                yield f"{name}[{index}]", mean
    yield from found["accounts"].items()


def test_random_queues():
    engines = []
    for seed in seeds(250):
        experiment = random_queue(seed)
        fast, slow = scenario(experiment), scenario(experiment, "--engine", "events")
        assert slow["engine"] == "events"
        engines.append(fast["engine"])
        for (name, got), (_, wanted) in zip(numbers(fast), numbers(slow), strict=True):
            assert got == approx(wanted, rel=1e-7, abs=1e-7), (name, experiment)
    assert engines.count("recursion") > 0.8 * len(engines)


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
    fast, slow = scenario(experiment), scenario(experiment, "--engine", "events")
    assert fast["engine"] == "recursion"
    for (name, got), (_, wanted) in zip(numbers(fast), numbers(slow), strict=True):
        assert got == approx(wanted, rel=1e-9), name
    # The portable code takes the customers one by one, so it shows a scan's last bit.
    portable = desexp(experiment=experiment, env={**os.environ, "DESEXP_VECTOR": "portable"})
    for level in ("avx2", "avx512"):
        wide = desexp(experiment=experiment, env={**os.environ, "DESEXP_VECTOR": level})
        assert wide.stdout == portable.stdout


@pytest.mark.parametrize("seed", seeds(80))
def test_a_single_server_in_hand_equals_one_on_the_event_list(seed):
    """`until` sends every event through the list."""
    rng = random.Random(seed)
    model = {**random_queue(seed)["model"], "servers": 1}
    model["service"] = rng.choice(["{}", "min(3, {})"]).format(rng.choice(DELAYS).format(0.9))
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
