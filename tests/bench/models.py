"""The models that the benchmark runs, and their true values."""
import math
from dataclasses import dataclass

from harness import Json

LOAD = 0.9
UNIT_EXPONENTIAL = "exponential(mean=1)"
GAP = f"exponential(rate={LOAD})"
SAMPLE = [-math.log((i + 0.5) / 1000) for i in range(1000)]

# Service times, each with its mean and second moment.
LAWS = {
    "lognormal": ("lognormal(mean=1, sd=1)", 1, 2),
    "gamma": ("gamma(shape=2.5, mean=1)", 1, 1.4),
    "weibull": ("weibull(shape=1.5, scale=1.1)", 1.1 * math.gamma(1 + 1 / 1.5),
                1.21 * math.gamma(1 + 2 / 1.5)),
    "empirical": (f"empirical({SAMPLE})", sum(SAMPLE) / 1000, sum(x * x for x in SAMPLE) / 1000),
}


def single_server_truth(mean: float = 1, second_moment: float = 2) -> dict[str, float]:
    """Pollaczek and Khinchine's formula."""
    wait = LOAD * second_moment / (2 * (1 - LOAD * mean))
    return {"wait": wait, "response_time": wait + mean, "queue_length": LOAD * wait}


def erlang_c_wait(servers: int) -> float:
    """With arrival rate LOAD and mean service time `servers`."""
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = LOAD * servers * blocked / (count + LOAD * servers * blocked)
    return blocked / (1 - LOAD * (1 - blocked)) / (1 - LOAD)


def queue(service: str = UNIT_EXPONENTIAL, servers: int = 1) -> Json:
    return {"type": "queue", "interarrival": GAP, "service": service, "servers": servers}


def many_servers(servers: int) -> Json:
    return queue(f"exponential(mean={servers})", servers)


def counting_metrics(completion: str) -> Json:
    return {"queue_length": {"time_average": "Q"}, "utilization": {"time_average": "1 - M"},
            "throughput": {"rate": completion}}


EVENT_GRAPH: Json = {
    "type": "event_graph", "state": {"Q": 0, "M": 1}, "start": [{"schedule": "Arrive"}],
    "events": {
        "Arrive": {"do": "Q++", "edges": [{"schedule": "Arrive", "after": GAP},
                                          {"if": "M > 0", "schedule": "Load"}]},
        "Load": {"do": "M--; Q--", "edges": [{"schedule": "Unload", "after": UNIT_EXPONENTIAL}]},
        "Unload": {"do": "M++", "edges": [{"if": "Q > 0", "schedule": "Load"}]}},
    "metrics": counting_metrics("Unload")}

ACD: Json = {
    "type": "acd", "queues": {"C": 1, "M": 1, "Q": 0},
    "activities": {
        "Create": {"takes": ["C"], "duration": GAP, "gives": ["C", "Q"]},
        "Process": {"takes": ["Q", "M"], "duration": UNIT_EXPONENTIAL, "gives": ["M"]}},
    "metrics": counting_metrics("Process")}


def pending(count: int, cancels: bool = False) -> Json:
    """Timers that set themselves again. One that cancels also restarts another, by its number."""
    edges: list[Json] = [{"schedule": "Tick", "with": ["k"], "after": UNIT_EXPONENTIAL}]
    tick: Json = {"args": ["k"], "edges": edges}
    if cancels:
        tick["do"] = f"other = discrete_uniform(1, {count})"
        edges += [{"cancel": "Tick", "with": ["other"]},
                  {"schedule": "Tick", "with": ["other"], "after": UNIT_EXPONENTIAL}]
    return {
        "type": "event_graph", "state": {"other": 0}, "start": [{"schedule": "Set", "with": [1]}],
        "events": {
            "Set": {"args": ["k"], "edges": [
                {"schedule": "Tick", "with": ["k"], "after": UNIT_EXPONENTIAL},
                {"if": f"k < {count}", "schedule": "Set", "with": ["k + 1"]}]},
            "Tick": tick},
        "metrics": {"ticks": {"rate": "Tick"}}}


def line(count: int) -> Json:
    stations: Json = {f"s{i}": {"service": UNIT_EXPONENTIAL} for i in range(count)}
    for i in range(count - 1):
        stations[f"s{i}"]["to"] = f"s{i + 1}"
    return {"type": "network", "sources": {"door": {"interarrival": GAP, "to": "s0"}},
            "stations": stations}


def ring(count: int) -> Json:
    """Closed, with a customer for each station, whose utilization is count / (2 count - 1)."""
    return {"type": "network", "stations": {
        f"s{i}": {"service": UNIT_EXPONENTIAL, "initial_customers": 1, "to": f"s{(i + 1) % count}"}
        for i in range(count)}}


def lanes(count: int) -> Json:
    names = [f"s{i}" for i in range(count)]
    door = {"interarrival": GAP, "to": {"shortest_queue": names}}
    return {"type": "network", "sources": {"door": door},
            "stations": {name: {"service": f"exponential(mean={count})"} for name in names}}


def crowd(rule: str, size: int) -> Json:
    """One busy server that keeps about `size` customers waiting, and completes one in each unit
    of time."""
    desk: Json = {"service": UNIT_EXPONENTIAL}
    sources: Json = {"rush": {"interarrival": 1e-6, "max_arrivals": size, "to": "desk"}}
    model = {"type": "network", "sources": sources, "stations": {"desk": desk}}
    if rule == "priority":
        desk.update(discipline="priority", waiting_room=size)
        model["classes"] = {"urgent": {"priority": 0}, "routine": {"priority": 1}}
        sources["rush"]["class"] = "routine"
        for name in ("urgent", "routine"):
            sources[name] = {"interarrival": "exponential(rate=0.6)", "class": name, "to": "desk"}
    elif rule == "impatience":
        desk["patience"] = f"exponential(mean={size})"
        sources["door"] = {"interarrival": "exponential(rate=2)", "to": "desk"}
    else:
        desk.update(discipline="processor_sharing", to="desk")
    return model


@dataclass
class Case:
    """A model that has a baseline of its own. A truth that is NaN is not known."""
    what: str
    model: Json
    rate: float
    truth: dict[str, float]
    visits: int = 1


def erlang_a_line(servers: int, rate: float, patience: float) -> float:
    """The mean number waiting, with a mean service time of 1."""
    weights = [1.0]
    for count in range(1, 500):
        leaving = min(count, servers) + max(count - servers, 0) / patience
        weights.append(weights[-1] * rate / leaving)
    return sum(max(i - servers, 0) * weight for i, weight in enumerate(weights)) / sum(weights)


def breakdown_crowd(rate: float, uptime: float, repair: float) -> float:
    """The mean number in M/M/1 with exponential breakdowns and a mean service time of 1."""
    available, changes = uptime / (uptime + repair), 1 / uptime + 1 / repair
    return rate * (1 + 1 / uptime / changes ** 2) / (available - rate)


def blocking_line() -> Json:
    model = line(10)
    model["sources"]["door"]["interarrival"] = "exponential(rate=0.7)"
    for station in model["stations"].values():
        station.update(waiting_room=5, when_full="block")
    return model


FEATURED = {
    "patience": Case("ten servers, patience",
                     {**queue(servers=10), "interarrival": "exponential(rate=9)",
                      "patience": "exponential(mean=2)"},
                     9, {"queue_length": erlang_a_line(10, 9, 2), "wait": math.nan}),
    "blocking": Case("ten stations, blocking", blocking_line(), 0.7,
                     {"system.in_system": math.nan, "s*.wait": math.nan}, visits=10),
    "priority": Case("two priority classes",
                     {**queue(), "classes": {"urgent": {"priority": 0}, "routine": {"priority": 1}},
                      "class": {"urgent": 0.5, "routine": 0.5}, "discipline": "priority"},
                     LOAD, {"queue_length": single_server_truth()["queue_length"],
                            "urgent.wait": LOAD / (1 - LOAD / 2)}),
    "failures": Case("a server that fails",
                     {**queue(), "interarrival": "exponential(rate=0.81)",
                      "failures": {"uptime": "exponential(mean=45)",
                                   "repair": "exponential(mean=5)"}},
                     0.81, {"in_system": breakdown_crowd(0.81, 45, 5), "wait": math.nan}),
}

HOURLY_RATES = [0.5, 0.7, 0.9, 1.1, 1.0, 0.8, 0.7, 0.7]
EVERYDAY = {
    "shifted": Case("shifted service", queue("0.5 + exponential(mean=0.5)"), LOAD,
                    single_server_truth(1, 1.25)),
    "steps": Case("a stepwise rate",
                  {"type": "queue", "service": UNIT_EXPONENTIAL,
                   "rate": {"times": list(range(0, 480, 60)), "values": HOURLY_RATES,
                            "period": 480}},
                  0.8, {"queue_length": math.nan, "wait": math.nan}),
    "patience": FEATURED["patience"],
}

# The machine shop of SimPy's examples. A machine works until its part is done or it breaks, and
# the one repairer leaves other chores for it.
MACHINE_SHOP: Json = {
    "type": "network",
    "classes": {"machine": {"priority": 0,
                            "set": "part = normal(10, 2, min=0); life = exponential(mean=300)"},
                "chore": {"priority": 1}},
    "stations": {
        "floor": {"servers": "infinite", "initial_customers": {"machine": 10},
                  "service": "min(part, life)",
                  "to": [{"station": "floor", "if": "part <= life",
                          "set": "life -= part; part = normal(10, 2, min=0)"},
                         {"station": "repairer",
                          "set": "part -= life; life = exponential(mean=300)"}]},
        "repairer": {"initial_customers": {"chore": 1}, "service": 30, "discipline": "priority",
                     "preempt": "resume",
                     "to": [{"station": "floor", "if": "class == 'machine'"},
                            {"station": "repairer"}]}}}
