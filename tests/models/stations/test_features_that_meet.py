"""Pairs of features, at ties and at the end of a run, with every time worked out by hand."""
import pytest
from pytest import approx

from probes import means, once, with_visits
from small_networks import arrivals, column, network, play, queue, until_empty
from support import desexp, refusal, scenario, warning_codes


def message(found, code):
    return next(each["message"] for each in found["warnings"] if each["code"] == code)


def forked(times, **branches):
    stations = {"gate": {"service": 0, "acquire": "unit", "to": {"fork": list(branches)}}}
    return network(arrivals(times), "gate", {**stations, **branches}, resources={"unit": 1})


def test_a_part_holds_what_its_customer_holds():
    _, rows = play(forked([0], a={"service": 1, "acquire": "unit"}, b={"service": 5}))
    assert column(rows, "outcome") == ["served"] * 3


def test_a_part_gives_back_what_its_customer_took():
    found, rows = play(forked([0, 10], a={"service": 7, "release_after": "unit"},
                              b={"service": 50, "servers": 2}))
    assert "lost" not in column(rows, "outcome")
    assert found["unit.in_use"] == approx(0.14)


def test_what_a_part_takes_is_kept_past_the_join():
    found, _ = play(network(arrivals([0]), {"fork": ["a", "b"]}, {
        "a": {"service": 1, "acquire": "unit", "to": "end"}, "b": {"service": 3, "to": "end"},
        "end": {"service": 2, "join": True}}, resources={"unit": 1}))
    assert found["unit.in_use"] == approx(0.05)


TICKING = {"uptime": 7, "repair": 1}


@pytest.mark.parametrize("keys, end, inside, cause", [
    ({"batch": {"min": 2}, "servers": {"times": [0, 8], "values": [1, 2], "period": 24}},
     2, 1, "a batch needs 2 and has only 1"),
    ({"batch": {"min": 2}, "closing_time": 5}, 5, 1, "a batch needs 2"),
    ({"servers": {"times": [0, 1.5], "values": [1, 0]}, "failures": TICKING}, 2, 1, "on duty"),
    ({"failures": {"uptime": 1.5, "repair": "infinity"}}, 2, 2, "failed for good"),
    ({"service": 9, "servers": {"times": [0, 8], "values": [1, 0], "period": 24},
      "shift_end": "restart"}, 8, 3, "longer than the 8"),
    ({"service": 9, "failures": {**TICKING, "job": "restart"}}, 7, 3, "longer than the 7"),
])
def test_those_who_can_never_leave_end_the_run(keys, end, inside, cause):
    found = scenario(until_empty(queue([0, 1, 2], [1, 1, 1], **keys)))
    assert (found["replications"][0]["end_time"], found["accounts"]["inside"]) == (end, inside)
    assert cause in message(found, "stranded")


def test_those_who_wait_for_a_later_shift_are_not_stranded():
    roster = {"times": [0, 50, 60], "values": [0, 1, 0]}
    found = scenario(until_empty(queue([0], [1], servers=roster, failures=TICKING)))
    assert found["replications"][0]["end_time"] == 51
    assert "stranded" not in warning_codes(found)


def test_a_job_that_fits_a_shift_across_midnight_is_not_stranded():
    roster = {"times": [0, 6, 20], "values": [1, 0, 1], "period": 24}
    found = scenario(until_empty(queue([0], [10], servers=roster, shift_end="restart")))
    assert (found["replications"][0]["end_time"], found["accounts"]["served"]) == (30, 1)


def test_a_server_in_overtime_is_not_preempted():
    roster = {"times": [0, 4, 50], "values": [1, 0, 1]}
    _, rows = play(queue([0, 5], [10, 2], [1, 0], preempt="resume", servers=roster))
    assert column(rows, "departure") == [10, 52]


def test_only_as_many_preempt_in_overtime_as_the_roster_has():
    roster = {"times": [0, 4], "values": [2, 1]}
    _, rows = play(queue([0, 1, 5, 6], [20, 20, 3, 3], [1, 1, 0, 0], preempt="resume",
                         servers=roster))
    assert column(rows, "start") == [0, 1, 5, 8]


def test_a_server_whose_shift_ends_does_not_take_the_job_of_another():
    def member(leaves):
        return {"servers": {"times": [0, 5, 50], "values": [1, 0, 1]}, "shift_end": leaves}
    pool = {"members": {"ann": member("resume"), "bob": member("finish")}}
    _, rows = play(queue([0], [8], pool="staff", pools={"staff": pool}))
    assert column(rows, "departure") == [53]


def test_jobs_sent_back_keep_their_order():
    roster = {"times": [0, 1, 6], "values": [2, 0, 1]}
    _, rows = play(queue([0, 0], [2, 2], servers=roster, shift_end="restart"))
    assert column(rows, "departure") == [8, 10]


def test_a_job_sent_back_takes_the_place_of_a_server_who_comes_then():
    pool = {"members": {"ann": {"servers": {"times": [0, 5], "values": [1, 0]},
                                "shift_end": "resume"},
                        "bob": {"servers": {"times": [0, 5], "values": [0, 1]}}}}
    _, rows = play(queue([0], [8], pool="staff", pools={"staff": pool}, waiting_room=0))
    assert [(row["outcome"], row["server"], row["departure"]) for row in rows] == [
        ("served", "bob", 8)]


def test_a_start_that_is_preempted_at_once_is_none():
    model = queue([0, 1, 5], [5, 5, 5], [1, 1, 0], preempt="resume")
    _, rows = play({**model, "patience": "rank ? 6 : infinity"})
    assert [(row["outcome"], row["start"], row["departure"]) for row in rows] == [
        ("served", 0, 5), ("abandoned", None, 7), ("served", 5, 10)]
    found = means(scenario({**once(model), "measure": {"thresholds": {"wait": [3, 5]}}}))
    assert (found["wait"], found["wait.over_3"], found["wait.over_5"]) == approx((3, 1 / 3, 1 / 3))


def test_an_undone_start_keeps_its_resource_and_gives_up_its_draw():
    model = queue([0, 1, 5], None, [1, 1, 0], preempt="resume", service="trace([5, 2, 9])",
                  acquire="line", release="line", resources={"line": 2})
    found, rows = play(model)
    assert column(rows, "departure") == [5, 16, 7]
    assert found["line.in_use"] == approx(0.06)


@pytest.mark.parametrize("times, departures", [([0], [3]), ([0, 0, 0], [3, 6, 9])])
def test_a_pools_only_server_goes_along_with_its_customer(times, departures):
    _, rows = play(network(arrivals(times), "a", {
        "a": {"service": 1, "pool": "nurse", "to": "b"},
        "b": {"service": 2, "pool": "nurse", "waiting_room": 0, "when_full": "block"}},
        pools={"nurse": {}}))
    assert column(rows, "departure", "b") == departures


def test_a_server_in_overtime_goes_along_at_its_next_shift():
    _, rows = play(network(arrivals([0]), "a", {
        "a": {"service": 3, "pool": "nurse", "to": "b"},
        "b": {"service": 2, "pool": "nurse", "waiting_room": 0, "when_full": "block"}},
        pools={"nurse": {"servers": {"times": [0, 2, 10], "values": [1, 0, 1]}}}))
    assert column(rows, "departure") == [10, 12]


def test_the_last_of_a_batch_takes_its_server_along():
    _, rows = play(network(arrivals([0, 0]), "a", {
        "a": {"service": 1, "pool": "nurse", "batch": {"min": 2},
              "to": {"round_robin": ["b", {"set": "work = 0"}]}},
        "b": {"service": 2, "pool": "nurse", "waiting_room": 0, "when_full": "block"}},
        pools={"nurse": {}}))
    assert column(rows, "departure") == [1, 3, 1]


def test_a_server_may_finish_its_job_before_it_fails():
    failures = {"uptime": "trace([5, 1000])", "repair": 3, "job": "finish"}
    found, rows = play(queue([0, 1], [6, 1], failures=failures))
    assert column(rows, "departure") == [6, 10]
    assert found["down"] == approx(0.03)


@pytest.mark.parametrize("keys", [
    {"patience": "infinity"}, {"patience": "work > 9 ? 1 : infinity"},
    {"waiting_room": "infinity"}, {"batch": {"timeout": "infinity"}},
    {"failures": {"uptime": "infinity", "repair": 1}}, {"closing_time": "infinity"},
    {"max_arrivals": "infinity"}, {"acquire": "r", "resources": {"r": "infinite"}},
    {"servers": {"times": [0, 50], "values": [1, 2], "period": "infinity"}}])
def test_infinity_is_never_or_unlimited(keys):
    _, rows = play(queue([0, 1, 2], [4, 3, 1], **keys))
    assert column(rows, "departure") == [4, 7, 8]


@pytest.mark.parametrize("keys, starts", [
    ({"servers": "infinity"}, [1, 2, 4, 4, 4]),
    ({"servers": {"times": [0, 3], "values": [0, "infinite"]}}, [3, 3, 4, 4, 4]),
    ({"servers": {"times": [0, 3], "values": ["infinity", 1]}}, [1, 2, 7, 12, 17]),
    ({"pool": "p", "pools": {"p": {"servers": "infinite"}}, "waiting_room": 0}, [1, 2, 4, 4, 4])])
def test_unlimited_servers(keys, starts):
    found, rows = play(queue([1, 2, 4, 4, 4], [5] * 5, **keys))
    assert column(rows, "start") == starts
    assert "utilization" not in found


def test_an_infinite_gap_ends_the_arrivals():
    model = {"type": "queue", "interarrival": "now < 3 ? 1 : infinity", "service": 1}
    assert scenario(until_empty(model))["accounts"]["served"] == 3


def test_a_share_counts_customers_when_their_fate_is_settled():
    model = queue([0, 1, 2, 3, 11], [30] * 5, patience=10)
    assert means(scenario(once(model, 50, warmup=10)))["abandon_probability"] == 1
    assert means(scenario(once(model, 12.5)))["abandon_probability"] == approx(2 / 5)
    assert means(scenario(once(model, 12.5, batches=5)))["abandon_probability"] == approx(2 / 5)


def test_a_visit_has_the_class_in_which_it_was_served():
    model = network({"time": [0], "class": ["first"]}, "a", {
        "a": {"service": 2, "to": [{"station": "b", "class": "second"}]}, "b": {"service": 1}},
        classes=["first", "second"])
    assert column(with_visits(once(model))[1], "class") == ["first", "second"]


DESK = {"type": "queue", "rate": 0.5, "service": 1}
PUMP = {"type": "network",
        "sources": {"road": {"rate": 1, "to": "pump"},
                    "depot": {"rate": 0.1, "set": "level = 200", "to": "fill"}},
        "stations": {"pump": {"balk": "level < 40", "service": 1}, "fill": {"service": 0}}}


@pytest.mark.parametrize("model, run, code, part", [
    (DESK, {"until": "empty"}, "endless_arrivals", "closing_time"),
    ({"type": "queue", "initial_customers": 2, "service": 1, "to": "queue"}, {"until": "empty"},
     "endless_arrivals", "no route leads out"),
    ({**DESK, "pool": "p", "pools": {"p": {}}, "classes": ["one"], "discipline": "priority",
      "preempt": "resume"}, {}, "no_effect", "another station"),
    ({**DESK, "on_abandon": "queue"}, {}, "no_effect", "patience"),
    ({**DESK, "on_loss": "queue"}, {}, "no_effect", "waiting_room"),
    (PUMP, {}, "unset_attribute", '"state"'),
])
def test_warnings_before_the_run(model, run, code, part):
    told = desexp("validate", experiment={"model": model, "run": run}).stderr
    assert f"[{code}]" in told and part in told


@pytest.mark.parametrize("model, run", [
    ({**DESK, "closing_time": 9}, {"until": "empty"}),
    (DESK, {"until": "empty", "horizon": 9}),
    ({**DESK, "pool": "p", "pools": {"p": {}}}, {}),
    ({**PUMP, "state": {"level": 200}}, {"horizon": 9}),
    ({**DESK, "service": "1 + rounds", "to": [{"station": "queue", "if": "rounds < 2",
                                               "set": "rounds += 1"}]}, {"horizon": 9})])
def test_sound_models_draw_no_warning(model, run):
    process = desexp("validate", experiment={"model": model, "run": run})
    assert process.returncode == 0 and "warning" not in process.stderr


@pytest.mark.parametrize("keys", [
    {"servers": "queue_length > 3 ? 2 : 1"}, {"servers": "open", "state": {"open": 1}},
    {"servers": {"times": [0, 5], "values": [1, "in_system"]}}, {"waiting_room": "busy"},
    {"rate": "1 / (1 + queue.in_system)"}, {"speed": "size", "set": "size = 2"}])
def test_a_constant_that_reads_the_state_is_told_so(keys):
    assert "must be constant" in refusal(once({**DESK, **keys}))
