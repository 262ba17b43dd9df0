"""Features that no closed form covers, against small Markov chains. Some 25 comparisons at five
standard errors give a false alarm for about 1 seed in 500."""
import math

from probes import STEADY, once, stationary, with_visits
from support import assert_agrees, metrics


def exponential(rate):
    return f"exponential(rate={rate})"


def steady(model):
    return metrics({"model": model, "run": STEADY})


def test_balking_and_service_that_follows_the_line():
    mean = stationary((0,), lambda n: [(2 / (n + 1) * (n < 30), (n + 1,)), (n > 0, (n - 1,))])
    found = steady({"type": "queue", "rate": 2, "service": exponential(1),
                    "balk": "bernoulli(in_system / (in_system + 1))"})
    assert_agrees(found["in_system"], mean(lambda n: n))
    assert_agrees(found["balk_probability"], mean(lambda n: n / (n + 1)))


def test_jockeying_between_two_lanes_is_one_line():
    lane = {"service": exponential(1)}
    found = steady({"type": "network", "stations": {"a": lane, "b": lane}, "sources": {"door": {
        "rate": 1.4, "to": {"shortest_queue": ["a", "b"], "jockey": 2, "ties": "random"}}}})
    mean = stationary((0,), lambda n: [(1.4 * (n < 80), (n + 1,)), (min(n, 2), (n - 1,))])
    assert_agrees(found["system.in_system"], mean(lambda n: n))
    assert_agrees(found["a.utilization"], 0.7)


def test_shortest_queue_with_finite_rooms():
    found = steady({"type": "network",
                    "sources": {"door": {"rate": 2, "to": {"shortest_queue": ["a", "b"]}}},
                    "stations": {"a": {"service": exponential(1), "waiting_room": 1},
                                 "b": {"service": exponential(1.5), "waiting_room": 3}}})
    mean = stationary((0, 0), lambda a, b: [
        (2 * (a < 2 or b < 4), (a + 1, b) if a < 2 and a <= b else (a, b + 1)),
        (a > 0, (a - 1, b)), (1.5 * (b > 0), (a, b - 1))])
    assert_agrees(found["b.in_system"], mean(lambda a, b: b))
    assert_agrees(found["system.loss_probability"], mean(lambda a, b: (a, b) == (2, 4)))


def test_two_servers_that_fail_and_scrap():
    found = steady({"type": "queue", "rate": 1.2, "service": exponential(1), "servers": 2,
                    "failures": {"uptime": exponential(0.2), "repair": exponential(1),
                                 "job": "scrap"}})
    mean = stationary((0, 2), lambda n, up: [
        (1.2 * (n < 80), (n + 1, up)), (min(n, up), (n - 1, up)), (2 - up, (n, up + 1)),
        (0.2 * min(n, up), (n - 1, up - 1)), (0.2 * max(up - n, 0), (n, up - 1))])
    assert_agrees(found["in_system"], mean(lambda n, up: n))
    assert_agrees(found["down"], 1 / 3)
    assert_agrees(found["scrap_probability"], 1 / 6)


def test_processor_sharing_on_a_server_that_fails():
    found = steady({"type": "queue", "rate": 0.5, "service": exponential(1),
                    "discipline": "processor_sharing",
                    "failures": {"uptime": exponential(0.2), "repair": exponential(1)}})
    mean = stationary((0, 1), lambda n, up: [
        (0.5 * (n < 80), (n + 1, up)), (min(n, up), (n - 1, up)), (0.2 if up else 1, (n, 1 - up))])
    assert_agrees(found["in_system"], mean(lambda n, up: n))
    assert_agrees(found["utilization"], 0.5)


def test_a_pool_with_a_fast_and_a_slow_server():
    found = steady({"type": "queue", "rate": 2, "service": exponential(1), "pool": "staff",
                    "pools": {"staff": {"members": {"slow": {}, "fast": {"speed": 2}},
                                        "choose": "fastest"}}})
    mean = stationary((0, 0, 0), lambda slow, fast, line: [
        (2 * (line < 60), (slow, 1, 0) if not fast else (1, 1, line + slow)),
        (slow, (1, 1, line - 1) if line else (0, fast, 0)),
        (2 * fast, (1, 1, line - 1) if line else (slow, 0, 0))])
    assert_agrees(found["queue_length"], mean(lambda slow, fast, line: line))
    assert_agrees(found["staff.slow.utilization"], mean(lambda slow, fast, line: slow))


def test_batch_service():
    found = steady({"type": "queue", "rate": 2, "service": exponential(1),
                    "batch": {"min": 2, "max": 4}})

    def settle(line, busy):
        return (max(line - 4, 0), 1) if line >= 2 and not busy else (line, busy)
    mean = stationary((0, 0), lambda line, busy: [(2 * (line < 99), settle(line + 1, busy)),
                                                  (busy, settle(line, 0))])
    assert_agrees(found["queue_length"], mean(lambda line, busy: line))
    assert_agrees(found["utilization"], mean(lambda line, busy: busy))


def test_fork_and_join_of_two():
    """Nelson and Tantawi's exact mean: (12 - load) / 8 times that of M/M/1."""
    branch = {"service": exponential(1)}
    found = steady({"type": "network", "stations": {"a": branch, "b": branch},
                    "sources": {"door": {"rate": 0.5, "to": {"fork": ["a", "b"]}}}})
    assert_agrees(found["system.response_time"], (12 - 0.5) / 8 * 2)


def test_random_order_is_fair():
    """The first of ten to come is served at each place alike."""
    model = {"type": "queue", "discipline": "random", "service": 1,
             "classes": ["first", "other"], "initial_customers": {"first": 1, "other": 9}}
    assert_agrees(metrics(once(model, replications=2000))["first.wait"], 4.5)


def test_shortest_first_with_two_lengths():
    """Cobham's formula for two classes, with 0.2 * (1 + 9) / 2 as the mean residual work."""
    found = steady({"type": "queue", "rate": 0.4, "service": "discrete([1, 3], [1, 1])",
                    "discipline": "shortest_first"})
    assert_agrees(found["wait"], (1 / 0.8 + 1 / (0.8 * 0.2)) / 2)


def test_a_short_peak_after_a_quiet_spell_is_not_skipped():
    rate = {"times": [0, 90, 90.5], "values": [0.001, 20, 0], "period": 100}
    _, rows = with_visits(once({"type": "queue", "rate": rate, "service": 0}, 100000))
    phases = [row["arrival"] % 100 for row in rows]
    assert max(phases) < 90.5
    for count, truth in ((sum(phase < 90 for phase in phases), 90), (len(phases), 10090)):
        assert abs(count - truth) <= 5 * math.sqrt(truth)
