"""Systems with a known result, each with a way to collect data, and a model of those data."""
from collections.abc import Callable
from dataclasses import dataclass
from math import factorial
from typing import Any

import numpy as np
from numpy.random import Generator

Json = dict[str, Any]
DAY_RATES = [0.1, 0.3, 0.15, 0.25]  # an hour each, so 48 arrivals a day


@dataclass
class System:
    name: str
    metric: str
    truth: float
    collect: Callable[[Generator, int], str]  # a table with about so many rows
    model: Json
    run: Json


def table(**columns: "np.ndarray") -> str:  # type: ignore[type-arg]
    rows = zip(*columns.values())
    return ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def fitted(column: str, family: str) -> str:
    return f"fitted('data.csv', column='{column}', family='{family}')"


def queue_data(random: Generator, count: int) -> str:
    """Load 0.8, with gamma service of shape 2."""
    return table(gap=random.exponential(1.25, count), service=random.gamma(2, 0.5, count))


def loss_data(random: Generator, count: int) -> str:
    """An offered load of 4."""
    return table(gap=random.exponential(0.25, count), service=random.lognormal(-0.32, 0.8, count))


def day_data(random: Generator, count: int) -> str:
    """Whole days of four hours."""
    times = np.sort(np.concatenate([
        240 * day + 60 * hour + random.uniform(0, 60, random.poisson(60 * rate))
        for day in range(max(1, round(count / 48))) for hour, rate in enumerate(DAY_RATES)]))
    return table(arrived=times, service=random.exponential(3, len(times)))


def day_in_system() -> float:
    """The mean number in a single-server system that starts empty, by the forward equations."""
    chances, total, step = np.eye(80)[0], 0.0, 0.01
    for rate in np.repeat(DAY_RATES, round(60 / step)):
        flow = step * (rate * chances[:-1] - chances[1:] / 3)
        before = chances @ np.arange(80)
        chances[:-1] -= flow
        chances[1:] += flow
        total += step * (before + chances @ np.arange(80)) / 2
    return total / 240


def systems() -> list[System]:
    steady: Json = {"warmup": 500, "batches": 10, "batch_length": 2000, "replications": 5}
    wait = 0.8 * 1.5 / (2 * 0.2)  # Pollaczek and Khinchine
    loss = 4 ** 5 / factorial(5) / sum(4 ** k / factorial(k) for k in range(6))  # Erlang
    gaps = fitted("gap", "exponential")
    return [
        System("queue, fitted", "wait", wait, queue_data,
               {"interarrival": gaps, "service": fitted("service", "gamma")}, steady),
        System("queue, empirical", "wait", wait, queue_data,
               {"interarrival": "empirical('data.csv', column='gap')",
                "service": "empirical('data.csv', column='service')"}, steady),
        System("loss system", "loss_probability", loss, loss_data,
               {"interarrival": gaps, "service": fitted("service", "lognormal"), "servers": 5,
                "waiting_room": 0}, {**steady, "warmup": 20, "batch_length": 400}),
        System("day, fitted rate", "in_system", day_in_system(), day_data,
               {"rate": {"fitted": "data.csv", "time": "arrived", "period": 240, "step": 60},
                "service": fitted("service", "exponential")},
               {"horizon": 240, "replications": 1000}),
    ]
