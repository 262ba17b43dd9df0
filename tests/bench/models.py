"""The models that the benchmark runs, and their true values."""
import math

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
