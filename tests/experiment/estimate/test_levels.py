"""Thresholds and quantiles that are weighted by time."""
import pytest
from scipy.stats import poisson

from designs import assert_covers, mm1, repeats
from support import assert_agrees, metrics

RUN = {"warmup": 200, "batches": 20, "batch_length": 1000, "replications": 20}


def test_a_staircase_worked_by_hand():
    """It is 0 until time 1, -2.5 until 3, 1000 until 6, and 4 until 10."""
    model = {"type": "event_graph", "state": {"x": 0}, "start": [{"schedule": "Set", "after": 1}],
             "events": {"Set": {"do": "x = cycle([-2.5, 1000, 4])", "edges": [
                 {"schedule": "Set", "after": "cycle([2, 3, 99])"}]}},
             "metrics": {"level": {"time_average": "x"}}}
    found = metrics({"model": model, "run": {"horizon": 10, "batches": 2}, "measure": {
        "thresholds": {"level": [-3, 0, 4]}, "quantiles": {"level": [0.2, 0.25, 0.7, 0.71]}}})
    assert [metric["mean"] for metric in found.values()] == pytest.approx(
        [301.1, -2.5, 0, 4, 1000, 1, 0.7, 0.3])
    assert [period["mean"] for period in found["level.over_4"]["series"]] == [0.4, 0.2]
    assert found["level.p71"]["lower"] == found["level.p71"]["upper"] == 1000


@pytest.mark.parametrize("engine", [[], ["--engine", "events"]])
@pytest.mark.parametrize("model, name, truth", [
    (mm1(), "in_system", 0.7 ** 4), (mm1(), "queue_length", 0.7 ** 5),
    (mm1(2, service="uniform(0, 3)", servers="infinite"), "in_system", poisson.sf(3, 3)),
    (mm1(2, servers=2, patience="exponential(mean=1)"), "in_system", poisson.sf(3, 2)),
    (mm1(0.5, interarrival=2), "in_system", 0.5 * 0.203188 ** 3),
])
def test_shares_of_time_agree_with_theory(model, name, truth, engine):
    found = metrics({"model": model, "run": RUN, "measure": {"thresholds": {name: [3]}}},
                    *engine)[f"{name}.over_3"]
    assert found["theory"] == pytest.approx(truth, rel=1e-5)
    assert_agrees(found, truth, precision=0.06)


@pytest.mark.parametrize("run", [{**RUN, "batch_length": 50},
                                 {"precision": {"metrics": ["in_system.p95"], "relative": 0.1}}])
def test_how_many_beds_are_enough(run):
    runs = repeats({"model": mm1(4, servers="infinite"), "run": run,
                    "measure": {"quantiles": {"in_system": [0.95]}}}, 40)
    found = [each["metrics"]["in_system.p95"] for each in runs]
    assert found[0]["theory"] == poisson.ppf(0.95, 4)
    assert_covers(found, poisson.ppf(0.95, 4), most=1)


def test_a_level_that_cannot_be_passed_is_exact():
    found = metrics({"model": mm1(waiting_room=4), "run": RUN,
                     "measure": {"thresholds": {"in_system": [5]}}})
    assert found["in_system.over_5"]["upper"] == 0
