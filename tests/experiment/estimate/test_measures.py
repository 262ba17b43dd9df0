import math

import pytest

from designs import FIXED, assert_covers, draws, mm1, repeats
from support import metrics, refusal

MEASURE = {"quantiles": {"wait": [0.2, 0.9]}, "thresholds": {"wait": [5]},
           "derived": {"little": "queue_length / wait", "spread": "wait.p90 - wait.p20"}}
P90 = math.log(0.7 / 0.1) / 0.3


def test_values_on_the_numbers_one_to_a_hundred():
    measure = {"quantiles": {"x": [0.5, 0.075]}, "thresholds": {"x": [80, 0.5]},
               "derived": {"twice": "2 * x + x.over_80", "more": "twice + 1"}}
    found = metrics({"model": draws("now", 100), "run": {"until": "empty"}, "measure": measure})
    assert {name: metric["mean"] for name, metric in found.items()} == pytest.approx(
        {"x": 50.5, "x.p50": 50, "x.p7.5": 8, "x.over_80": 0.2, "x.over_0.5": 1, "twice": 101.2,
         "more": 102.2})


@pytest.mark.parametrize("replications", [1, 10])
def test_quantiles_shares_and_derived_metrics_cover(replications):
    run = {"warmup": 200, "batch_length": 3000 / replications, "replications": replications}
    runs = [found["metrics"] for found in repeats({"model": mm1(), "run": run,
                                                   "measure": MEASURE}, 400)]
    assert all(found["wait.p20"]["upper"] == 0 for found in runs)
    for name, truth in {"wait.p90": P90, "wait.over_5": 0.7 * math.exp(-1.5), "little": 0.7,
                        "spread": P90}.items():
        assert_covers([found[name] for found in runs], truth, least=0.94, most=0.97)


def test_a_quantile_of_one_observation_in_each_replication_covers():
    runs = repeats({"model": draws("exponential(mean=1)"), "measure": {"quantiles": {"x": 0.9}},
                    "run": {"until": "empty", "replications": 320}}, 300)
    assert_covers([run["metrics"]["x.p90"] for run in runs], math.log(10), least=0.94, most=0.97)


def test_both_engines_count_the_same_observations():
    experiment = {"model": mm1(), "run": FIXED, "measure": MEASURE}
    fast, slow = metrics(experiment), metrics(experiment, "--engine", "events")
    assert fast["wait.p90"] == slow["wait.p90"] and fast["wait.over_5"] == slow["wait.over_5"]
    assert fast["wait.p90"]["theory"] == pytest.approx(P90)


@pytest.mark.parametrize("measure, words", [
    ({"quantiles": {"wait": [95]}}, "0.95"),
    ({"quantiles": {"wiat": [0.5]}}, '"wait"'),
    ({"thresholds": {"utilization": [0.5]}}, "no single observations"),
    ({"derived": {"wait": "1"}}, "already"),
    ({"derived": {"a": "b", "b": "1"}}, 'unknown name "b"'),
])
def test_a_bad_measure_is_refused(measure, words):
    assert words in refusal({"model": mm1(), "measure": measure})
