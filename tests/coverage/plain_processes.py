"""Processes with known truths for scripts/coverage, each to be run to several precisions."""
import math
from dataclasses import dataclass, field
from typing import Any, Optional

Json = dict[str, Any]


@dataclass
class Process:
    name: str
    model: Json
    truth: float
    metric: str = "wait"
    variance: Optional[float] = None  # of the mean, times the number of customers
    arrival_rate: float = 0
    run: Json = field(default_factory=dict)
    measure: Json = field(default_factory=dict)
    finest: float = 0  # precision, for one that would take too long at any finer
    thinning: int = 1  # a costly one gets only this fraction of the seeds


def queue(load: float, service: str = "exponential(mean=1)", **more: Any) -> Json:
    return {"type": "queue", "interarrival": f"exponential(rate={load})", "service": service,
            **more}


def mm1(name: str, load: float, unit: float = 1, **more: Any) -> Process:
    variance = load * (2 + 5 * load - 4 * load ** 2 + load ** 3) / (1 - load) ** 4
    return Process(name, queue(load / unit, f"exponential(mean={unit})", **more),
                   unit * load / (1 - load), variance=unit ** 2 * variance,
                   arrival_rate=load / unit)


def quantile(load: float, percent: int) -> Process:
    return Process(f"M/M/1 at {load}, {percent}th percentile", queue(load),
                   math.log(load / (1 - percent / 100)) / (1 - load), f"wait.p{percent}",
                   measure={"quantiles": {"wait": [percent / 100]}})


def machine_repair() -> Process:
    """Ten machines and one repairer: a birth-death chain."""
    weights = [math.perm(10, down) * 0.1 ** down for down in range(11)]
    fail: dict[str, Any] = {"schedule": "Fail", "after": "exponential(mean=10)"}
    model = {"type": "event_graph", "state": {"down": 0},
             "start": [{**fail, "for": {"k": 10}}],
             "events": {
                 "Fail": {"do": "down++", "edges": [{"if": "down == 1", "schedule": "Begin"}]},
                 "Begin": {"edges": [{"schedule": "Mend", "after": "exponential(mean=1)"}]},
                 "Mend": {"do": "down--",
                          "edges": [fail, {"if": "down > 0", "schedule": "Begin"}]}},
             "metrics": {"down": {"time_average": "down"}}}
    truth = sum(down * weight for down, weight in enumerate(weights)) / sum(weights)
    return Process("Machine repair, an event graph", model, truth, "down")


def busy_period() -> Process:
    """The length of an M/M/1 busy period, whose skewness at load 0.5 is over 6."""
    model = {"type": "event_graph", "state": {"n": 1},
             "start": [{"schedule": "Step", "after": "exponential(rate=1.5)"}],
             "events": {"Step": {"do": "n += bernoulli(1 / 3) ? 1 : -1", "edges": [
                 {"if": "n > 0", "schedule": "Step", "after": "exponential(rate=1.5)"}]}},
             "metrics": {"length": {"final": "now"}}}
    return Process("Busy period, terminating", model, 2, "length", run={"until": "empty"})


def plain_processes() -> list[Process]:
    heaviest = mm1("M/M/1 at 0.98", 0.98)
    heaviest.finest = 0.15
    backlog = mm1("M/M/1 at 0.8, 20,000 at the start", 0.8, initial_customers=20000)
    backlog.variance = None  # draining the backlog is work that no procedure could save
    return [
        mm1("M/M/1 at 0.8", 0.8), mm1("M/M/1 at 0.9", 0.9), heaviest,
        mm1("M/M/1 at 0.9, 113 at the start", 0.9, initial_customers=113),
        Process("M/M/1 at 0.8, last in first out", queue(0.8, discipline="lifo"), 4),
        Process("M/H2/1 at 0.8", queue(0.8, "hyperexponential(mean=1, cv=2)"), 10),
        quantile(0.8, 50), quantile(0.9, 90), quantile(0.8, 99),
        Process("M/G/1 at 0.7, lognormal with cv 2", queue(0.7, "lognormal(mean=1, sd=2)"),
                0.7 * 5 / 0.6),
        Process("M/G/1 at 0.7, lognormal with cv 3", queue(0.7, "lognormal(mean=1, sd=3)"),
                0.7 * 10 / 0.6, finest=0.15),
        backlog, mm1("M/M/1 at 0.8, times 10,000 as long", 0.8, unit=1e4),
        machine_repair(), busy_period()]
