"""Random systems as processes, against a queue on the same streams, closed forms and published
figures. Some 15 comparisons at four or five standard errors fail 1 seed in 1,000."""
import math

import pytest
from pytest import approx

from probes import STEADY, means, once, shipped, with_visits
from support import assert_agrees, desexp, metrics, result, scenario, warning_codes

GAP, WORK = "exponential(mean=1, stream='gaps')", "gamma(shape=2, mean={}, stream='work')"
PAIRS = {"wait": "r.wait", "wait_probability": "r.wait_probability", "utilization": "r.utilization",
         "queue_length": "r.queue_length", "in_system": "C.in_system",
         "response_time": "C.response_time", "throughput": "C.throughput"}


def single(capacity, statements, **arrivals):
    return {"type": "process", "resources": {"r": capacity},
            "processes": {"C": {**(arrivals or {"interarrival": GAP}), "do": statements}}}


@pytest.mark.parametrize("servers", [1, 3, 50])
def test_a_queue_gives_the_same_waits_as_a_process(servers):
    work = WORK.format(0.95 * servers)
    queue = once({"type": "queue", "interarrival": GAP, "service": work, "servers": servers}, 3000)
    process = once(single(servers, f"seize(r); hold({work})"), 3000)
    wanted, found = means(scenario(queue)), means(scenario(process))
    assert {name: found[ours] for name, ours in PAIRS.items()} == approx(
        {name: wanted[name] for name in PAIRS}, rel=1e-9)
    theirs, ours = ({row["customer"]: row["start"] - row["arrival"] for row in with_visits(one)[1]}
                    for one in (queue, process))
    assert len(ours) > 2000 and ours == approx(theirs, abs=1e-9)


def test_so_does_a_queue_with_patience():
    patience, work = "exponential(mean=3, stream='patience')", WORK.format(2.5)
    wanted = means(scenario(once({"type": "queue", "interarrival": GAP, "service": work,
                                  "servers": 2, "patience": patience}, 3000)))
    process = single(2, f"if (seize(r, timeout={patience})) hold({work})")
    found = means(scenario(once(process, 3000)))
    for name in ("wait", "abandon_probability", "queue_length"):
        assert found[f"r.{name}"] == approx(wanted[name], rel=1e-9)


def test_pre_emptive_priority_agrees_with_its_closed_form():
    serve = "seize(r, priority={}, preempt=true); hold(exponential(mean=1))"
    classes = {"High": {"rate": 0.3, "do": serve.format(0)},
               "Low": {"rate": 0.3, "do": serve.format(1)}}
    found = metrics({"run": STEADY,
                     "model": {"type": "process", "resources": {"r": 1}, "processes": classes}})
    assert_agrees(found["High.response_time"], 1 / 0.7)
    assert_agrees(found["Low.response_time"], 1 / (0.7 * 0.4))


def test_every_kind_of_run_and_study(tmp_path):
    model = single("servers", "seize(r); hold(exponential(mean=1))", rate=0.5)
    base = {"parameters": {"servers": 1}, "model": model}
    automatic = metrics({**base, "measure": {"quantiles": {"C.in_system": [0.9]}}})
    assert_agrees(automatic["r.wait"], 1)
    assert_agrees(metrics({**base, "run": {**STEADY, "antithetic": True}})["r.wait"], 1)
    study = {**base, "run": {"horizon": 200}, "sweep": {"servers": [1, 2, 3]},
             "select": {"minimize": "servers", "subject_to": ["r.wait <= 0.3"]}}
    alone = result(study, "--threads", 1)
    assert alone["selection"]["best"] == "servers=2"
    for _ in range(2):
        assert result(study, "--threads", 2, "--journal", tmp_path / "journal") == alone
    assert desexp("--html", tmp_path / "page.html", experiment=study).returncode == 0


def assert_near_published(metric, mean, error):
    assert abs(metric["mean"] - mean) <= 4 * math.hypot(metric["std_error"], error), metric


def test_harbour():
    """The published figures are from one year, so they have the error of one replication."""
    found = scenario(shipped("harbour"), "--replications", 40)
    for name, published in [("small_stay", 10.89), ("large_stay", 16.49)]:
        metric = found["metrics"][name]
        assert metric["std_error"] < 0.01 * published
        assert_near_published(metric, published, metric["std_error"] * math.sqrt(40))


def test_filling_station():
    found = scenario(shipped("filling_station"))
    assert found["metrics"]["Car.response_time"]["std_error"] < 0.3 and not warning_codes(found)
    assert_near_published(found["metrics"]["Car.response_time"], 41.32, 0.15 / 2)
    assert_near_published(found["metrics"]["lorries_a_day"], 100.5, 0.05)


def test_retry_storm():
    at_once, backing_off = (each["metrics"]["late_goodput"] for each in result(
        shipped("retry_storm"), "--replications", 60)["scenarios"])
    assert_near_published(at_once, 13.5, 5.1 / 2)
    assert_near_published(backing_off, 49.5, 0.9 / 2)
    assert at_once["upper"] < backing_off["lower"]
