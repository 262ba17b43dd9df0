"""Queues and networks of a few customers, for tests that are worked out by hand."""
from probes import means, once, with_visits


def arrivals(times, work=None, **attributes):
    return {"time": times, "attributes": {"work": work or [0] * len(times), **attributes}}


def queue(times, work, rank=None, **keys):
    log = arrivals(times, work, **({"rank": rank} if rank else {}))
    ranked = {"discipline": "priority", "priority": "rank"} if rank else {}
    return {"type": "queue", "log": log, "service": "work", **ranked, **keys}


def network(log, to, stations, **keys):
    return {"type": "network", "sources": {"door": {"log": log, "to": to}}, "stations": stations,
            **keys}


def play(model, horizon=100):
    """The metrics' means, and the visits in the order of the customers."""
    found, rows = with_visits(once(model, horizon))
    return means(found), sorted(rows, key=lambda row: row["customer"])


def column(rows, key, station=None):
    return [row[key] for row in rows if station in (None, row["station"])]


def until_empty(model, **run):
    return {"model": model, "run": {"until": "empty", "replications": 1, **run}}
