import json

import pytest
from scipy.stats import binom

from designs import FIXED, draws, mm1
from support import desexp, metrics, refusal, result, scenario, warning_codes

ONCE = {"until": "empty"}
STAFFING = {"parameters": {"agents": 1},
            "model": mm1(3, servers="agents"), "run": {"warmup": 200, "batch_length": 200},
            "measure": {"thresholds": {"wait": [0.5]}}, "sweep": {"agents": {"from": 2, "to": 7}}}


def independent(means):
    """Each scenario reads a stream of its own, so common random numbers do not help."""
    choice = " : ".join(f"which == {i} ? normal({mean}, 1)" for i, mean in enumerate(means))
    return {"model": draws(choice + " : 0"), "run": ONCE,
            "sweep": {"which": list(range(len(means)))}}


def test_the_grid_its_names_and_its_decimals():
    found = result({"parameters": {"c": "a + b", "k": 2}, "model": draws("c * k"), "run": ONCE,
                    "sweep": {"a": [1, 2], "b": {"from": 0.1, "to": 0.3, "step": 0.1}},
                    "scenarios": {"now": {}, "more": {"k": "1.5 * k"}}})["scenarios"]
    assert [s["name"] for s in found[2:4]] == ["now, a=1, b=0.3", "now, a=2, b=0.1"]
    assert len(found) == 12 and found[-1]["parameters"] == {"c": 2.3, "k": 3, "a": 2, "b": 0.3}
    assert found[-1]["metrics"]["x"]["mean"] == pytest.approx(6.9)


def test_a_scenario_gives_the_same_numbers_alone_and_from_the_echo():
    experiment = {"parameters": {"load": 0.5}, "model": mm1("load"), "run": FIXED,
                  "sweep": {"load": [0.5, 0.8]}}
    whole = result(experiment)
    assert metrics(experiment, "--set", "load=0.8") == whole["scenarios"][1]["metrics"]
    assert result(whole["experiment"]) == whole


def test_a_failed_or_unstable_scenario_leaves_the_others():
    process = desexp(experiment={"model": mm1(0.5, service="s"), "run": FIXED,
                                 "sweep": {"s": [1, -1, 3]}})
    good, failed, unstable = json.loads(process.stdout)["scenarios"]
    assert process.returncode == 3 and "negative" in failed["error"]
    assert good["metrics"]["utilization"]["mean"] == pytest.approx(0.5, abs=0.01)
    assert "unstable" in warning_codes(unstable)


@pytest.mark.parametrize("more, words", [
    ({"sweep": {"a": {"from": 1, "to": 1e6}, "b": [1, 2, 3]}}, "3000000 scenarios"),
    ({"parameters": {"a": "b", "b": "a"}}, "circle"),
    ({"parameters": {"a": 1, "b": 1, "rate": 1}, "sweep": {"rat": [1]}}, '"rate"'),
    ({"sweep": {"a": [1, 2], "b": [1]}, "compare": {"baseline": "a=3"}}, "not a scenario"),
])
def test_a_bad_study_is_refused(more, words):
    assert words in refusal({"model": draws("a + b"), "run": ONCE, **more})


def test_common_random_numbers_make_a_shift_exact():
    found = result({"model": draws("normal(0, 1) + shift"), "run": ONCE, "compare": {},
                    "scenarios": {"a": {"shift": 0}, "b": {"shift": -0.001}, "c": {"shift": 0}}})
    shifted, same = found["comparisons"]
    assert (shifted["verdict"], same["verdict"]) == ("lower", "same")
    assert shifted["lower"] == pytest.approx(-0.001) == shifted["upper"]


def test_comparisons_hold_their_level_together():
    """Unadjusted, some difference among seven would be found in a quarter of the studies. At a
    true 5% this fails less than once in 10,000."""
    experiment = {**independent([0] * 8), "compare": {}}
    alarms = sum(any(c["verdict"] != "unclear" for c in result(experiment, "--seed", seed)
                     ["comparisons"]) for seed in range(200))
    assert alarms <= binom.isf(1e-4, 200, 0.05)


def test_selection_in_the_hardest_case():
    """At a true 95% this fails less than once in 10,000."""
    experiment = {**independent([0.5, 0.5, 0, 0.5, 0.5]),
                  "select": {"minimize": "x", "indifference": 0.5}}
    right = sum(result(experiment, "--seed", seed, "--detail", "summary")["selection"]["best"]
                == "which=2" for seed in range(300))
    assert right >= binom.ppf(1e-4, 300, 0.95)


def test_the_fewest_agents_that_meet_a_service_level():
    """Erlang C gives 0.309 over the threshold with four agents, and 0.087 with five."""
    select = {"minimize": "agents", "subject_to": ["wait.over_0.5 <= 0.2"]}
    found = result({**STAFFING, "select": select})["selection"]
    assert (found["best"], found["status"]) == ("agents=5", "selected")
    assert [c["outcome"] for c in found["candidates"]] == [
        "unstable", "unstable", "infeasible", "best", "worse", "worse"]
    automatic = {**STAFFING, "run": {"precision": 0.2}, "select": select}
    found = result(automatic)
    assert found["selection"]["best"] == "agents=5" and not found["scenarios"][3]["warnings"]


def test_no_feasible_scenario_and_too_close_a_call_are_said():
    found = result({**STAFFING, "select": {"minimize": "agents", "subject_to": "wait < 0.001"}})
    assert (found["selection"]["best"], found["selection"]["status"]) == (None, "none_feasible")
    tied = {"model": draws("normal(a * a, 1)"), "run": ONCE, "sweep": {"a": [0, -3, 3]},
            "select": {"maximize": "x", "indifference": 0.5}}
    assert result(tied)["selection"]["status"] == "too_close"


def test_series_follow_the_transient_of_an_infinite_server_queue():
    """With service 10 and rate 2, the mean number inside is 2 t up to time 10, and then 20."""
    found = scenario({"model": mm1(2, service=10, servers="infinite"),
                      "run": {"horizon": 20, "batches": 4, "replications": 400}})
    series = found["metrics"]["in_system"]["series"]
    assert [(p["start"], p["end"]) for p in series] == [(0, 5), (5, 10), (10, 15), (15, 20)]
    for period, truth in zip(series, [5, 15, 20, 20]):
        assert abs(period["mean"] - truth) < 1.25 * (period["upper"] - period["lower"]) < 1.5
    assert [p["mean"] for p in found["metrics"]["response_time"]["series"]] == [
        None, None, pytest.approx(10), pytest.approx(10)]


def test_a_refused_scenario_gives_the_same_result_from_any_file(tmp_path):
    experiment = {"parameters": {"c": 1}, "sweep": {"c": [1, 1.5]}, "run": {"horizon": 10},
                  "model": {"type": "queue", "interarrival": 2, "service": 1, "servers": "c"}}
    (tmp_path / "kept.json").write_text(json.dumps(experiment, indent=1))
    from_file, from_input = desexp(tmp_path / "kept.json"), desexp(experiment=experiment)
    assert from_file.stdout == from_input.stdout
    assert json.loads(from_file.stdout)["scenarios"][1]["error"].startswith("model.servers: 1.5")
    assert "kept.json:18: model.servers" in from_file.stderr
