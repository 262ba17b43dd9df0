"""Problems for the search whose objective and constraints are known without simulation."""
import itertools
import json
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy import linalg, optimize, sparse, stats
from scipy.sparse.linalg import spsolve

Json = dict[str, Any]
EXPERIMENTS = Path(__file__).parents[2] / "experiments"


@dataclass
class Problem:
    experiment: Json
    exact: Callable[[Json], tuple[float, bool]]  # the objective, and whether it is feasible
    optimum: Callable[[], float]

    def loss(self, parameters: Json) -> float:
        """How far short of the optimum, in indifferences."""
        select = self.experiment["select"]
        gap = (self.exact(parameters)[0] - self.optimum()) * (-1 if "maximize" in select else 1)
        return float(gap / select.get("indifference", 0.01 * abs(self.optimum())))


def shipped(name: str) -> Json:
    return dict(json.loads((EXPERIMENTS / f"{name}.json").read_text()))


def stationary(generator: Any) -> Any:
    equations = sparse.lil_matrix(generator.T)
    equations[0, :] = 1
    return spsolve(equations.tocsc(), np.eye(1, generator.shape[0])[0])


@cache
def line_throughput(speeds: tuple[float, ...], places2: int) -> float:
    """A state counts the parts at each of the last two machines, and one that is blocked on its way
    there."""
    places3 = 20 - places2
    states = [(a, b) for a in range(places2 + 2) for b in range(places3 + 2)
              if a + (b > places3) <= places2 + 1]
    index = {state: i for i, state in enumerate(states)}
    generator = sparse.lil_matrix((len(states), len(states)))
    for (a, b), i in index.items():
        blocked = b > places3  # that part still takes a place at the second machine
        moves = [((a + 1, b), speeds[0] * (a + blocked <= places2)),
                 ((a - 1, b + 1), speeds[1] * (a > 0 and not blocked)),
                 ((a, b - 1), speeds[2] * (b > 0))]
        for state, rate in moves:
            if rate:
                generator[i, index[state]] += rate
                generator[i, i] -= rate
    return float(speeds[2] * sum(p for p, (_, b) in zip(stationary(generator), states) if b))


FLOW_LINE = Problem(
    shipped("flow_line"),
    lambda p: (line_throughput(tuple(p["speed"]), p["places2"]), sum(p["speed"]) <= 20),
    lambda: line_throughput((6, 7, 7), 12))


@cache
def inventory_cost(s: int, big_s: int) -> float:
    """Koenig and Law's: by renewal, over the periods from one order to the next."""
    demand = np.arange(100)
    chance = stats.poisson.pmf(demand, 25)
    visits = np.zeros(big_s - s + 1)
    for fall in range(len(visits)):
        before = sum(visits[fall - d] * chance[d] for d in range(1, min(fall, 99) + 1))
        visits[fall] = ((fall == 0) + before) / (1 - chance[0])
    left = big_s - np.arange(len(visits))[:, None] - demand
    holding = (np.maximum(left, 0) + 5 * np.maximum(-left, 0)) @ chance
    return float(3 * 25 + (32 + visits @ holding) / visits.sum())


INVENTORY = Problem(
    {"parameters": {"s": 80, "S": 100},
     "model": {"type": "event_graph", "state": {"level": "S"}, "start": [{"schedule": "Period"}],
               "events": {"Period": {
                   "do": ["let spent = level < s ? 32 + 3 * (S - level) : 0",
                          "if (level < s) level = S", "level -= poisson(25)",
                          "observe(cost, spent + max(level, 0) + 5 * max(-level, 0))"],
                   "edges": [{"schedule": "Period", "after": 1}]}},
               "metrics": {"cost": {"observed": True}}},
     "run": {"warmup": 50, "batch_length": 50},
     "select": {"minimize": "cost", "indifference": 0.1, "subject_to": ["s <= S"],
                "vary": {"s": {"from": 20, "to": 80}, "S": {"from": 40, "to": 100}}}},
    lambda p: (inventory_cost(p["s"], p["S"]), p["s"] <= p["S"]), lambda: inventory_cost(20, 53))


def service_cost(mu: float) -> float:
    return 1 / (mu - 1.5) + 0.1 * mu * mu if mu > 1.5 else math.inf


SERVICE_RATE = Problem(
    {"parameters": {"mu": 8},
     "model": {"type": "queue", "rate": 1.5, "service": "exponential(rate=mu)"},
     "select": {"minimize": "response_time + 0.1 * mu * mu", "indifference": 0.005,
                "vary": {"mu": {"from": 1, "to": 10, "continuous": True}}}},
    lambda p: (service_cost(p["mu"]), True), lambda: service_cost(2.82936))


def routing_cost(shares: Any) -> float:
    """By Pollaczek and Khinchine."""
    p, mean = np.asarray(shares), np.arange(1, 11)
    if max(p * mean) >= 1:
        return math.inf
    response = mean + p * (mean ** 2 + 1 / 24) / (2 * (1 - p * mean))
    return float(p @ (0.1 / mean + 0.005 * response))


@cache
def best_routing() -> float:
    return float(optimize.minimize(
        lambda p: 1e3 * routing_cost(p), 1 / np.arange(1, 11) / 2.929, tol=1e-12,
        bounds=[(0, 0.9 / i) for i in range(1, 11)],
        constraints={"type": "eq", "fun": lambda p: sum(p) - 1}).fun / 1e3)


ROUTING = Problem(
    {"parameters": {"share": [0.1] * 10},
     "model": {"type": "network",
               "sources": {"messages": {"rate": 1, "to": [
                   {"station": f"s{i}", "probability": f"share[{i - 1}]"} for i in range(1, 11)]}},
               "stations": {f"s{i}": {"service": f"triangular({i - 0.5}, {i}, {i + 0.5})"}
                            for i in range(1, 11)}},
     "run": {"warmup": 500, "batch_length": 200},
     "select": {"minimize": " + ".join(f"share[{i - 1}] * 0.1 / {i} + 0.005 * s{i}.in_system"
                                       for i in range(1, 11)),
                "subject_to": ["sum(share) == 1"], "indifference": 0.0003,
                "vary": {"share": {"from": 0, "to": 1, "continuous": True}}}},
    lambda p: (routing_cost(p["share"]), abs(sum(p["share"]) - 1) < 1e-9),
    best_routing)

DEMAND = [2, 5, 8, 6, 9, 3]  # calls in the mean time of one, in periods ten times as long
LONGEST_QUEUE = 1.0
ROOM = 80


@cache
def period_matrices(rate: float, staff: int) -> tuple[Any, Any]:
    """From the number inside at a period's start to that at its end, and to its mean queue."""
    inside = np.arange(ROOM)
    generator = np.diag(np.full(ROOM - 1, float(rate)), 1)
    generator += np.diag(np.minimum(inside, staff)[1:], -1)
    generator -= np.diag(generator.sum(axis=1))
    queue = np.maximum(inside - staff, 0)[:, None]
    whole = linalg.expm(10 * np.block([[generator, queue], [np.zeros((1, ROOM + 1))]]))
    return whole[:ROOM, :ROOM], whole[:ROOM, ROOM] / 10


def roster_holds(staff: list[int]) -> bool:
    """In as many periods as it has."""
    inside = np.eye(1, ROOM)[0]
    for rate, servers in zip(DEMAND, staff):
        onward, queue = period_matrices(rate, servers)
        if inside @ queue > LONGEST_QUEUE:
            return False
        inside = inside @ onward
    return True


@cache
def least_roster(*begun: int) -> float:
    if len(begun) == len(DEMAND):
        return sum(begun)
    least = next(n for n in itertools.count(1) if roster_holds([*begun, n]))
    return min(least_roster(*begun, least + more) for more in range(3))


TIMES = [10 * period for period in range(len(DEMAND))]
SMALL_ROSTER = Problem(
    {"parameters": {"staff": [10] * len(DEMAND)},
     "model": {"type": "queue", "rate": {"times": TIMES, "values": DEMAND},
               "servers": {"times": TIMES, "values": "staff"}, "shift_end": "resume",
               "service": "exponential(mean=1)"},
     "run": {"horizon": 10 * len(DEMAND), "batches": len(DEMAND)},
     "select": {"minimize": "sum(staff)", "in_each_period": [f"queue_length <= {LONGEST_QUEUE}"],
                "vary": {"staff": {"from": 1, "to": 20}}}},
    lambda p: (sum(p["staff"]), roster_holds(p["staff"])), least_roster)

SPEED, PRICE = [1.0, 2.5, 0.6, 1.6], [10, 27, 6.6, 14.5]


def workshop(p: Json) -> tuple[float, bool]:
    """M/M/c with a finite room."""
    servers, room, speed = p["machines"], p["room"], SPEED[p["make"]]
    weights = np.cumprod([1, *12 / (speed * np.minimum(np.arange(servers + room) + 1, servers))])
    chance = weights / weights.sum()
    queue = chance[servers:] @ np.arange(room + 1)
    return (PRICE[p["make"]] * servers + 0.8 * room + 3 * queue,
            chance[-1] <= 0.01 and queue / 12 / (1 - chance[-1]) <= 0.25)


@cache
def best_workshop() -> float:
    found = (workshop({"make": make, "machines": machines, "room": room})
             for make in range(4) for machines in range(1, 31) for room in range(41))
    return min(cost for cost, is_feasible in found if is_feasible)


WORKSHOP = Problem(
    {"parameters": {"speed": SPEED, "price": PRICE, "make": 0, "machines": 1, "room": 0},
     "model": {"type": "queue", "rate": 12, "service": "exponential(rate=speed[make])",
               "servers": "machines", "waiting_room": "room"},
     "run": {"warmup": 20, "batch_length": 10},
     "select": {"minimize": "price[make] * machines + 0.8 * room + 3 * queue_length",
                "subject_to": ["loss_probability <= 0.01", "wait <= 0.25"],
                "vary": {"make": [0, 1, 2, 3], "machines": {"from": 1, "to": 30},
                         "room": {"from": 0, "to": 40}}}},
    workshop, best_workshop)

SALES = [5 + 7 * item % 36 for item in range(100)]
MARGIN = [1 + 3 * item % 7 for item in range(100)]
SHELF = 2000


def marginal_profits() -> Any:
    """Of each item's first unit in stock, its second, and so on."""
    return np.array(MARGIN)[:, None] * stats.expon.sf(np.arange(100) + 0.5,
                                                      scale=np.array(SALES)[:, None])


SHOP = Problem(
    {"parameters": {"stock": [20] * 100, "sales": SALES, "margin": MARGIN},
     "model": {"type": "event_graph", "start": [{"schedule": "Day"}],
               "events": {"Day": {
                   "do": ["let sum = 0",
                          "for (let i = 0; i < 100; i++) sum += margin[i] * "
                          "min(stock[i], round(sales[i] * exponential(mean=1)))",
                          "observe(profit, sum)"],
                   "edges": [{"schedule": "Day", "after": 1}]}},
               "metrics": {"profit": {"observed": True}}},
     "run": {"horizon": 20},
     "select": {"maximize": "profit", "subject_to": [f"sum(stock) == {SHELF}"], "indifference": 20,
                "vary": {"stock": {"from": 0, "to": 100}}}},
    lambda p: (sum(row[:n].sum() for row, n in zip(marginal_profits(), p["stock"])),
               sum(p["stock"]) == SHELF),
    lambda: float(np.sort(marginal_profits(), axis=None)[-SHELF:].sum()))

WEIGHTS = [1, 4, 2, 0.5]


def tandem(rates: Any) -> tuple[float, bool]:
    response = sum(1 / (rate - 1) if rate > 1 else math.inf for rate in rates)
    return float(np.dot(WEIGHTS, rates)), response <= 4


@cache
def cheapest_tandem() -> float:
    return float(optimize.minimize(
        lambda x: np.dot(WEIGHTS, x), [3] * 4, bounds=[(1.01, 10)] * 4,
        constraints={"type": "ineq", "fun": lambda x: 4 - sum(1 / (x - 1))}).fun)


TANDEM = Problem(
    {"parameters": {"rate": [1] * 4},
     "model": {"type": "network", "sources": {"jobs": {"rate": 1, "to": "s0"}},
               "stations": {f"s{i}": {"service": f"exponential(rate=rate[{i}])",
                                      **({"to": f"s{i + 1}"} if i < 3 else {})} for i in range(4)}},
     "select": {"minimize": " + ".join(f"{w} * rate[{i}]" for i, w in enumerate(WEIGHTS)),
                "subject_to": ["system.response_time <= 4"],
                "vary": {"rate": {"from": 0.5, "to": 10, "continuous": True}}}},
    lambda p: tandem(p["rate"]), cheapest_tandem)

PROBLEMS = {"flow-line": FLOW_LINE, "inventory": INVENTORY, "service-rate": SERVICE_RATE,
            "routing": ROUTING, "small-roster": SMALL_ROSTER, "workshop": WORKSHOP,
            "tandem": TANDEM, "shop": SHOP}
