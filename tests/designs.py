"""Experiments that the tests of this folder share."""
from scipy.stats import binom

from support import result

FIXED = {"warmup": 1000, "batches": 20, "batch_length": 5000}


def mm1(load=0.7, **more):
    return {"type": "queue", "interarrival": f"exponential(rate={load})",
            "service": "exponential(mean=1)", **more}


def draws(expression, count=1):
    """Observes the expression as x at times 1 to `count`, and then ends."""
    return {"type": "event_graph", "start": [{"schedule": "Draw", "after": 1}],
            "events": {"Draw": {"do": f"observe(x, {expression})", "edges": [
                {"if": f"now < {count}", "schedule": "Draw", "after": 1}]}},
            "metrics": {"x": {"observed": True}}}


def repeats(experiment, count, *options):
    """The scenarios of the experiment with the seeds 1 to `count`."""
    seeded = {**experiment, "run": {**experiment.get("run", {}), "seed": "seed"},
              "sweep": {"seed": {"from": 1, "to": count}}}
    return result(seeded, "--detail", "summary", *options)["scenarios"]


def assert_covers(intervals, truth, least=0.95, most=0.95):
    """Coverage from `least` to `most` fails this less than once in 5,000."""
    covered = sum(found["lower"] <= truth <= found["upper"] for found in intervals)
    count = len(intervals)
    assert binom.ppf(1e-4, count, least) <= covered <= binom.isf(1e-4, count, most), covered
