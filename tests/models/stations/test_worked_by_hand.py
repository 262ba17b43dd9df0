"""Each feature of a station on a few customers, with every time worked out by hand."""
import pytest
from pytest import approx

from probes import means, once, trace
from small_networks import arrivals, column, network, play, queue
from support import scenario


@pytest.mark.parametrize("keys, departures", [
    ({}, [4, 7, 8, 10]),
    ({"discipline": "lifo"}, [4, 10, 7, 6]),
    ({"discipline": "shortest_first"}, [4, 10, 5, 7]),
    ({"rank": [5, 2, 2, 1]}, [4, 9, 10, 6]),
    ({"rank": [5, 2, 2, 1], "preempt": "resume"}, [10, 6, 7, 5]),
    ({"rank": [5, 2, 2, 1], "preempt": "restart"}, [13, 8, 9, 5]),
    ({"discipline": "processor_sharing"}, [10, 10, 17 / 3, 29 / 3]),
    ({"servers": 2}, [4, 4, 5, 6]),
    ({"servers": "infinite"}, [4, 4, 3, 5]),
    ({"speed": 2}, [2, 3.5, 4, 5]),
])
def test_order_of_service(keys, departures):
    found, rows = play(queue([0, 1, 2, 3], [4, 3, 1, 2], **keys))
    assert column(rows, "departure") == approx(departures)
    assert found["in_system"] == approx((sum(departures) - 6) / 100)


def test_work_before_a_preemption_counts():
    found, _ = play(queue([0, 3], [4, 2], [1, 0], preempt="restart"))
    assert (found["utilization"], found["queue_length"], found["wait"]) == approx((0.09, 0.02, 0))


def test_a_resampled_job_draws_again():
    _, rows = play(queue([0, 1], None, [1, 0], preempt="resample", service="trace([5, 2, 9])"))
    assert column(rows, "departure") == [12, 3]


def test_patience_ends_at_the_first_start():
    _, rows = play(queue([0, 1], [3, 9], [1, 0], preempt="resume", patience=2))
    assert column(rows, "departure") == [12, 10]
    assert column(rows, "outcome") == ["served"] * 2


def test_preemption_does_not_overfill_the_room():
    _, rows = play(queue([0, 1, 2], [5, 5, 5], [2, 1, 0], preempt="resume", waiting_room=1))
    assert column(rows, "outcome") == ["served", "served", "lost"]


def test_abandoning_and_balking():
    found, rows = play(queue([0, 1, 2, 3, 4], [6, 1, 1, 1, 1], patience=4.5,
                             balk="queue_length >= 2"))
    assert column(rows, "outcome") == ["served", "abandoned", "served", "balked", "balked"]
    assert column(rows, "departure") == [6, 5.5, 7, 3, 4]
    assert (found["abandon_probability"], found["balk_probability"]) == approx((0.2, 0.4))
    assert (found["wait"], found["queue_length"]) == approx((2, 0.085))


@pytest.mark.parametrize("job, departures, serving", [
    ("resume", [9, 10], 7), ("restart", [14, 15], 12), ("scrap", [5, 9], 6)])
def test_failures(job, departures, serving):
    failures = {"uptime": "trace([5, 1000])", "repair": 3, "job": job}
    found, rows = play(queue([0, 1], [6, 1], failures=failures))
    assert column(rows, "departure") == departures
    assert (found["utilization"], found["down"]) == approx((serving / 100, 0.03))


def test_blocking_after_service():
    found, rows = play(network(arrivals([0, 0, 0]), "a", {
        "a": {"service": 1, "to": "b"},
        "b": {"service": 5, "waiting_room": 0, "when_full": "block"}}))
    assert column(rows, "end", "a") == [1, 2, 7]
    assert column(rows, "departure", "a") == [1, 6, 11]
    assert (found["a.blocked"], found["a.utilization"]) == approx((0.08, 0.03))


@pytest.mark.parametrize("to, stations", [
    ({"round_robin": ["a", "b"]}, "abab"),
    ({"shortest_queue": ["a", "b"]}, "abba"),
    ({"shortest_queue": ["a", {"station": "b", "if": "work > 1"}]}, "aabb"),
    ([{"station": "b", "if": "a.in_system > 1"}, {"station": "a"}], "aabb"),
])
def test_routing(to, stations):
    lanes = {name: {"service": "work"} for name in "ab"}
    _, rows = play(network(arrivals([0, 1, 2, 3], [9, 0.5, 9, 9]), to, lanes))
    assert "".join(column(rows, "station")) == stations


def test_jockeying():
    lanes = {name: {"service": "work"} for name in "ab"}
    found, rows = play(network(arrivals([0, 1, 2], [9, 3, 1]),
                               {"shortest_queue": ["a", "b"], "jockey": 2}, lanes))
    assert [(row["station"], row["departure"], row["outcome"]) for row in rows[2:]] == [
        ("a", 4, "jockeyed"), ("b", 5, "served")]
    assert (found["b.wait"], found["a.jockey_probability"]) == approx((1, 0.5))


def test_a_change_of_class_and_of_attributes():
    again = {"station": "a", "if": "class == 'new'", "class": "old", "set": "work *= 2"}
    model = network(arrivals([0], [3]), "a",
                    {"a": {"service": {"new": "work", "old": "work + 1"}, "to": [again]}},
                    classes=["new", "old"])
    model["sources"]["door"]["class"] = "new"
    found, rows = play(model)
    assert column(rows, "departure") == [3, 10]
    assert (found["a.old.response_time"], found["system.old.response_time"]) == (7, 10)
    assert found["system.new.in_system"] == approx(0.03)


@pytest.mark.parametrize("shift_end, departures, overtime, duty", [
    ("finish", [7, 8, 9], 2, 107), ("resume", [7, 10, 11], 0, 105),
    ("restart", [7, 14, 15], 0, 105)])
def test_a_roster_that_falls(shift_end, departures, overtime, duty):
    found, rows = play(queue([0, 1, 2], [7, 7, 1], shift_end=shift_end,
                             servers={"times": [0, 5], "values": [2, 1]}))
    assert column(rows, "departure") == departures
    assert found["overtime"] == approx(overtime / 100)
    assert found["utilization"] == approx((19 if shift_end == "restart" else 15) / duty)


def test_a_periodic_roster():
    roster = {"times": [0, 4], "values": [0, 1], "period": 10}
    _, rows = play(queue([0, 1, 2], [5, 3, 1], servers=roster))
    assert column(rows, "start") == [4, 9, 14]


def test_a_step_that_keeps_the_number_changes_nothing():
    model = {"type": "queue", "rate": 1, "service": "exponential(mean=1.7)", "servers": 2}
    steps = {"times": [0, 3], "values": [2, 2], "period": 7}
    plain = means(scenario(once(model)))
    stepped = means(scenario(once({**model, "servers": steps, "shift_end": "restart"})))
    assert stepped == approx(plain)


@pytest.mark.parametrize("rule, order", [
    ("longest_wait", [1, 2, 3, 4]), ("priority", [1, 4, 2, 3]),
    ("longest_queue", [1, 3, 2, 4]), ("in_order", [1, 3, 4, 2])])
def test_whom_a_pool_serves_next(rule, order):
    station = {"pool": "staff", "service": 10, "discipline": "priority", "priority": "work"}
    log = arrivals([0, 1, 2, 3], [1, 1, 1, 0 if rule == "priority" else 1], side=[0, 1, 0, 0])
    _, rows = play(network(log, [{"station": "b", "if": "side"}, {"station": "a"}],
                           {"a": station, "b": station}, pools={"staff": {"next": rule}}))
    assert column(sorted(rows, key=lambda row: row["start"]), "customer") == order


@pytest.mark.parametrize("rule, servers", [
    ("longest_idle", ["ann", "bob", "ann"]), ("fastest", ["bob"] * 3), ("in_order", ["ann"] * 3)])
def test_which_server_a_customer_gets(rule, servers):
    pool = {"members": {"ann": {}, "bob": {"speed": 2}}, "choose": rule}
    found, rows = play(queue([0, 10, 20], [4, 4, 4], pool="staff", pools={"staff": pool}))
    assert column(rows, "server") == servers
    assert found["staff.bob.utilization"] == approx(servers.count("bob") * 0.02)


def test_skills():
    pool = {"members": {"ann": {"skills": ["a"]}, "bob": {}}}
    found, rows = play(network(arrivals([0, 0]), "a",
                               {"a": {"pool": "staff", "service": 1, "to": "b"},
                                "b": {"pool": "staff", "service": 5}}, pools={"staff": pool}))
    assert sorted(column(rows, "departure", "b")) == [6, 11]
    assert (found["staff.utilization"], found["staff.ann.utilization"]) == approx((0.06, 0.01))


def test_batch_service():
    found, rows = play(queue([0, 1, 2, 2.5, 3, 3.5], None, service="2 + batch_size",
                             batch={"min": 2, "max": 3, "timeout": 10}))
    assert column(rows, "start") == [1, 1, 5, 5, 5, 13.5]
    assert column(rows, "departure") == [5, 5, 10, 10, 10, 16.5]
    assert (found["batch_size"], found["utilization"]) == approx((2, 0.12))


def test_fork_and_join():
    found, rows = play(network(arrivals([0, 1], [1, 9]), {"fork": ["a", "b"]}, {
        "a": {"service": "work", "to": "end"}, "b": {"service": 3, "to": "end"},
        "end": {"service": 1, "join": True}}))
    assert column(rows, "arrival", "end") == [3, 10]
    assert (found["system.response_time"], found["system.in_system"]) == approx((7, 0.14))


def test_a_resource_is_held_across_stations():
    found, rows = play(network(arrivals([0, 2, 5]), "a", {
        "a": {"service": 1, "acquire": "bed", "to": "b"},
        "b": {"service": 3, "release_after": "bed", "to": "c"},
        "c": {"service": 9}}, resources={"bed": 1}))
    assert column(rows, "outcome", "a") == ["served", "lost", "served"]
    assert found["bed.in_use"] == approx(0.08)


def test_a_backlog_has_already_waited():
    model = {"type": "queue", "service": 2, "patience": 6, "backlog": {"waited": [1, 5, 4.5]}}
    found, rows = play(model)
    assert column(rows, "outcome") == ["served", "abandoned", "served"]
    assert (found["wait"], found["queue_length"]) == approx((4, 0.035))


def test_batch_arrivals_stop_at_their_number():
    _, rows = play({"type": "queue", "interarrival": 10, "batch_size": "trace([2, 0, 5])",
                    "max_arrivals": 4, "service": 1})
    assert column(rows, "arrival") == [10, 10, 30, 30]


def test_closing_time_serves_those_inside():
    model = {"type": "queue", "interarrival": 1, "service": 3, "closing_time": 4}
    found = scenario({"model": model, "run": {"until": "empty", "replications": 1}})
    assert found["replications"][0]["end_time"] == 10
    assert found["accounts"]["served"] == 3


def test_a_trace_numbers_the_customers():
    lines = trace(once(network(arrivals([0, 1]), "a", {"a": {"service": 2}})))
    assert [(line["time"], line["event"], line["customer"]) for line in lines[:6]] == [
        (0, "arrival", 1), (0, "begin_service", 1), (1, "arrival", 2), (2, "end_service", 1),
        (2, "begin_service", 2), (4, "end_service", 2)]
