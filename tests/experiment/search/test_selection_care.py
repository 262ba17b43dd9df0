"""What select makes of pooled ratios, of periods, and of events that a run has not seen."""
import pytest

from designs import draws, mm1
from support import refusal, result

ONCE = {"until": "empty"}


def outcomes(selection):
    return [candidate["outcome"] for candidate in selection["candidates"]]


def test_nothing_seen_does_not_prove_a_constraint():
    """The chance of 1e-6 breaks the limit, and 5,000 replications will not show it."""
    study = {"model": draws("bernoulli(0.000001)"), "run": ONCE, "sweep": {"k": [1]},
             "select": {"minimize": "k", "subject_to": ["x <= 1e-7"]}}
    assert result(study, "--detail", "summary")["selection"]["status"] == "undecided"
    study["select"]["subject_to"] = ["x <= 0.05"]
    selection = result(study, "--detail", "summary")["selection"]
    assert selection["status"] == "selected" and selection["candidates"][0]["replications"] > 60


def test_a_model_without_chance_is_taken_at_its_word():
    selection = result({"model": draws("0 * k"), "run": ONCE, "sweep": {"k": [1, 2]},
                        "select": {"minimize": "k", "subject_to": ["x <= 1e-7"]}})["selection"]
    assert selection["best"] == "k=1" and selection["candidates"][0]["replications"] == 10


def test_two_that_saw_nothing_are_run_until_one_does_or_are_too_close():
    study = {"model": draws("bernoulli(p)"), "run": ONCE, "sweep": {"p": [0.01, 0.0001]},
             "select": {"minimize": "x", "indifference": 0.002}}
    assert result(study, "--detail", "summary")["selection"]["best"] == "p=0.0001"
    study.update(sweep={"p": [1e-8, 1e-9]}, select={"minimize": "x"})
    selection = result(study, "--detail", "summary")["selection"]
    assert selection["status"] == "too_close" and "saw none" in selection["message"]


def test_a_steady_state_ratio_is_pooled():
    """A run observes 1 once or 0 nine times: 0.1 of all observations, and 0.5 of a run's own."""
    model = {"type": "event_graph", "start": [{"schedule": "Draw", "after": 0.5}],
             "metrics": {"x": {"observed": True}},
             "events": {"Draw": {"do": "if (bernoulli(0.5)) observe(x, 1) "
                                       "else for (let i = 0; i < 9; i++) observe(x, 0)"}}}
    study = {"model": model, "run": {"batches": 1, "batch_length": 1, "replications": 100},
             "sweep": {"k": [1]}, "select": {"minimize": "k", "subject_to": ["x <= 0.3"]}}
    assert result(study)["selection"]["status"] == "selected"
    study["run"]["average"] = "replications"
    assert result(study)["selection"]["status"] == "none_feasible"


def test_the_objective_is_the_pooled_value_that_the_scenario_reports():
    for objective in ["wait", "wait.p90"]:
        found = result({"model": mm1("load"),
                        "run": {"warmup": 50, "batches": 2, "batch_length": 20},
                        "measure": {"quantiles": {"wait": [0.9]}}, "sweep": {"load": [0.5, 0.7]},
                        "select": {"minimize": objective}})
        assert found["selection"]["candidates"][0]["objective"] == pytest.approx(
            found["scenarios"][0]["metrics"][objective]["mean"])


PEAK = {"model": {"type": "queue", "rate": {"times": [0, 100, 200, 300], "values": [1, 3, 0, 0]},
                  "service": "exponential(mean=1)", "servers": "servers"},
        "run": {"horizon": 400, "batches": 4}, "measure": {"thresholds": {"wait": [0]}},
        "sweep": {"servers": [4, 5, 6, 7]}}


@pytest.mark.parametrize("antithetic", [False, True])
def test_each_period_must_hold_and_a_closed_one_does(antithetic):
    """By Erlang C, 24% wait at the peak with five servers and 10% with six; over the day, with
    five, 18%."""
    study = {**PEAK, "run": {**PEAK["run"], "antithetic": antithetic}}
    select = {"minimize": "servers", "subject_to": "wait.over_0 <= 0.2"}
    selection = result({**study, "select": select}, "--detail", "summary")["selection"]
    assert selection["best"] == "servers=5"
    study["model"] = {**PEAK["model"], "rate": {"times": [0, 200, 300], "values": [0, 1, 3]}}
    select = {"minimize": "servers", "in_each_period": "wait.over_0 <= 0.2"}
    selection = result({**study, "select": select}, "--detail", "summary")["selection"]
    assert outcomes(selection) == ["infeasible", "infeasible", "best", "worse"]


def test_a_period_in_which_nobody_is_served_does_not_hold():
    model = {**PEAK["model"], "rate": 1, "servers": {"times": [0, 300], "values": [5, "last"]}}
    found = result({**PEAK, "model": model, "sweep": {"last": [0, 5]},
                    "select": {"minimize": "last", "in_each_period": ["wait <= 1"]}})
    assert outcomes(found["selection"]) == ["infeasible", "best"]


def test_periods_are_needed():
    assert '"batches"' in refusal({**PEAK, "run": {"horizon": 400},
                                   "select": {"minimize": "servers", "in_each_period": "wait < 1"}})
