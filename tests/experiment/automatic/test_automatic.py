import subprocess
import sys

import pytest

from designs import assert_covers, draws, mm1, repeats
from support import ROOT, desexp, scenario, warning_codes


def overloaded_graph(service_mean):
    return {"type": "event_graph", "state": {"n": 0}, "start": [{"schedule": "In"}],
            "events": {"In": {"do": "n++", "edges": [
                {"schedule": "In", "after": "exponential(mean=1)"},
                {"if": "n == 1", "schedule": "Out", "after": f"exponential(mean={service_mean})"}]},
                "Out": {"do": "n--", "edges": [{"if": "n > 0", "schedule": "Out",
                                                "after": f"exponential(mean={service_mean})"}]}},
            "metrics": {"n": {"time_average": "n"}, "arrivals": {"rate": "In"}}}


def test_a_short_coverage_study():
    """With 520 runs, a true coverage of 94% falls below 89.5% less than once in 5,000."""
    subprocess.run([sys.executable, ROOT / "scripts/coverage", "--seeds", "40", "--first-seed",
                    "1", "--precision", "0.1", "--least", "0.895"], check=True)


@pytest.mark.parametrize("table, only", [("hard", "Loss of 1.2e-4; fixed"), ("sound", "; fixed")])
def test_the_other_tables_of_coverage(table, only):
    """With 13 runs or more, a true coverage of 94% falls below 60% less than once in 5,000."""
    subprocess.run([sys.executable, ROOT / "scripts/coverage", table, "--only", only, "--seeds",
                    "20" if table == "hard" else "1", "--first-seed", "1", "--least", "0.6"],
                   check=True)


def test_a_model_alone_gives_every_metric_to_one_percent():
    found = scenario({"model": mm1()})
    assert not found["warnings"]
    for metric in found["metrics"].values():
        assert 0 < metric["half_width"] <= 0.01 * metric["mean"]
        assert abs(metric["mean"] - metric["theory"]) < 5 * metric["std_error"]
    chosen = found["automatic"]
    for replication in found["replications"]:
        assert replication["warmup"] == chosen["warmup"] > 0
        assert replication["end_time"] == (chosen["warmup"]
                                           + chosen["batches"] * chosen["batch_length"])


@pytest.mark.parametrize("run", [{}, {"replications": 1}, {"antithetic": True}, {"warmup": 500}])
def test_variants_cover_and_ignore_the_thread_count(run):
    experiment = {"model": mm1(), "run": {**run, "precision": {"absolute": 0.15}}}
    assert_covers([found["metrics"]["wait"] for found in repeats(experiment, 300)], 0.7 / 0.3,
                  least=0.94, most=0.98)
    assert len({desexp("--threads", n, experiment=experiment).stdout for n in (1, 3)}) == 1


def test_constant_and_zero_metrics_do_not_keep_it_running():
    found = scenario({"model": {"type": "queue", "interarrival": 0.3, "service": 0.1}})
    assert not found["warnings"] and found["events"] < 2e6
    assert found["metrics"]["wait"]["upper"] == 0
    assert found["metrics"]["utilization"]["mean"] == pytest.approx(1 / 3, rel=1e-3)


@pytest.mark.parametrize("model, grows, steady", [
    (mm1(1), "wait", "throughput"), (mm1(5), "queue_length", "utilization"),
    (overloaded_graph(1.1), "n", "arrivals"), (overloaded_graph(1), "n", "arrivals")])
def test_what_grows_gets_no_interval(model, grows, steady):
    found = scenario({"model": model})
    assert "unstable" in warning_codes(found)
    assert found["metrics"][grows]["lower"] is None
    assert found["metrics"][steady]["mean"] == pytest.approx(1, rel=0.02)


def test_a_model_that_ends_is_run_to_its_end():
    found = scenario({"model": draws("now", 9)})
    assert found["metrics"]["x"]["mean"] == 5
    assert "no_steady_state" in warning_codes(found)


def test_a_mean_of_zero_cannot_be_had_to_a_relative_precision():
    found = scenario({"model": draws("normal(0, 1)", 1e15)})
    assert warning_codes(found) == {"precision_not_reached"}


@pytest.mark.parametrize("cap", [1000, 100000])
def test_max_events_caps_an_automatic_run(cap):
    found = scenario({"model": mm1(0.9), "run": {"max_events": cap}})
    assert {"max_events", "precision_not_reached"} <= warning_codes(found)
    assert all(replication["events"] <= cap for replication in found["replications"])


def test_a_fixed_run_finds_its_warm_up():
    """The backlog drains at 0.5 in a unit of time."""
    found = scenario({"model": mm1(0.5, initial_customers=5000),
                      "run": {"warmup": "auto", "batch_length": 1000}})
    assert 10000 < found["automatic"]["warmup"] < 30000
    assert abs(found["metrics"]["wait"]["mean"] - 1) < 5 * found["metrics"]["wait"]["std_error"]


def test_a_periodic_model_warms_up_for_whole_periods():
    model = {"type": "queue", "rate": {"times": [0, 5], "values": [1, 0.2], "period": 12.5},
             "service": "exponential(mean=1)"}
    chosen = scenario({"model": model, "run": {"precision": 0.05}})["automatic"]
    assert chosen["warmup"] % 12.5 == chosen["batch_length"] % 12.5 == 0


def test_replications_are_added_until_precise_and_still_cover():
    runs = repeats({"model": draws("exponential(mean=1)"),
                    "run": {"until": "empty", "precision": {"relative": 0.2}}}, 2000)
    intervals = [run["metrics"]["x"] for run in runs]
    assert all(found["half_width"] <= 0.2 * found["mean"] for found in intervals)
    assert_covers(intervals, 1, least=0.94)
