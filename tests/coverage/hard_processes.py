"""Processes on which a plain interval misleads, and sound ones that should draw no warning."""
import math
from typing import Any

from plain_processes import Json, Process, queue

FIXED = {"warmup": 1000, "batches": 20, "batch_length": 5000}
SHORT = {"warmup": 200, "batches": 20, "batch_length": 1000}
ROOMY = {"warmup": 200, "batches": 20, "batch_length": 200}


def named(metric: str, precision: float) -> Json:
    return {"precision": {"metrics": [metric], "relative": precision}}


def loss(name: str, load: float, room: int, run: Json, thinning: int = 1) -> Process:
    truth = (1 - load) * load ** (room + 1) / (1 - load ** (room + 2))
    return Process(name, queue(load, waiting_room=room), truth, "loss_probability", run=run,
                   thinning=thinning)


def mg1(name: str, rate: float, service: str, moments: tuple[float, float], run: Json,
        thinning: int = 1) -> Process:
    """The mean wait, by Pollaczek and Khinchine's formula."""
    return Process(name, queue(rate, service), rate * moments[1] / (2 * (1 - rate * moments[0])),
                   run=run, thinning=thinning)


def two_point(chance: float, rare: float) -> tuple[float, float]:
    return 1 - chance + chance * rare, 1 - chance + chance * rare ** 2


def erlang(load: float, servers: int, patience: float = 0) -> list[float]:
    """The law of the number present; with no patience, nobody waits."""
    weights = [1.0]
    for count in range(1, servers + (400 if patience else 0) + 1):
        waiting = max(count - servers, 0)
        weights.append(weights[-1] * load / (count - waiting + waiting / (patience or 1)))
    return [weight / sum(weights) for weight in weights]


def abandonment(name: str, load: float, servers: int, run: Json) -> Process:
    waiting = sum(max(count - servers, 0) * chance
                  for count, chance in enumerate(erlang(load, servers, 2)))
    return Process(name, queue(load, servers=servers, patience="exponential(mean=2)"),
                   waiting / 2 / load, "abandon_probability", run=run)


def breakdowns(name: str, uptime: float, repair: float, run: Json, thinning: int = 1) -> Process:
    """M/M/1 at 0.5 whose server may fail at any time, by White and Christie's formula."""
    load = 0.5 * (1 + repair / uptime)
    truth = load / (1 - load) * (1 + 1 / uptime / (1 / repair + 1 / uptime) ** 2)
    failures = {"uptime": f"exponential(mean={uptime})", "repair": f"exponential(mean={repair})"}
    return Process(name, queue(0.5, failures=failures), truth, "in_system", run=run,
                   thinning=thinning)


def rare_route(name: str, run: Json, thinning: int = 1) -> Process:
    model = {"type": "network",
             "sources": {"door": {"rate": 0.5, "to": "desk"}},
             "stations": {"desk": {"service": "exponential(mean=1)",
                                   "to": [{"station": "review", "probability": 2e-5}]},
                          "review": {"servers": "infinite", "service": 2e4}}}
    return Process(name, model, 2.4, "system.response_time", run=run, thinning=thinning)


def rare_class(name: str, run: Json, thinning: int = 1) -> Process:
    process = mg1(name, 0.5, "", two_point(2e-5, 200), run, thinning)
    process.metric = "desk.wait"
    process.model = {"type": "network", "classes": {"plain": {}, "huge": {}},
                     "sources": {"door": {"rate": 0.5, "to": "desk",
                                          "class": {"plain": 1 - 2e-5, "huge": 2e-5}}},
                     "stations": {"desk": {"service": {"plain": 1, "huge": 200}}}}
    return process


def seldom_class(name: str, sd: float, run: Json, thinning: int = 1) -> Process:
    """One customer in 500 brings lognormal work with a mean of 40."""
    process = rare_class(name, run, thinning)
    process.truth = mg1(name, 0.5, "", (0.998 + 0.08, 0.998 + 0.002 * (1600 + sd ** 2)), run).truth
    process.model["sources"]["door"]["class"] = {"plain": 0.998, "huge": 0.002}
    process.model["stations"]["desk"]["service"]["huge"] = f"lognormal(mean=40, sd={sd})"
    return process


def lindley(name: str, service: str, moments: tuple[float, float], run: Json,
            thinning: int = 1) -> Process:
    """M/G/1 at rate 0.5 as an event graph, with `service` setting s."""
    process = mg1(name, 0.5, "", moments, run, thinning)
    process.model = {
        "type": "event_graph", "state": {"free": 0, "s": 0}, "start": [{"schedule": "Arrive"}],
        "events": {"Arrive": {
            "do": f"{service}; observe(wait, max(free - now, 0)); free = max(free, now) + s",
            "edges": [{"schedule": "Arrive", "after": "exponential(mean=2)"}]}},
        "metrics": {"wait": {"observed": True}}}
    return process


def as_process(name: str, service: str, moments: tuple[float, float], run: Json,
               thinning: int = 1) -> Process:
    process = mg1(name, 0.5, "", moments, run, thinning)
    process.metric = "desk.wait"
    process.model = {"type": "process", "resources": {"desk": 1},
                     "processes": {"Job": {"rate": 0.5, "do": f"seize(desk); hold({service})"}}}
    return process


def ruin(name: str, run: Json, thinning: int = 1) -> Process:
    """Whether a walk that falls twice as often as it rises gets from 1 to 9 before 0."""
    model = {"type": "event_graph", "state": {"n": 1}, "start": [{"schedule": "Step"}],
             "events": {"Step": {"do": "n += bernoulli(1 / 3) ? 1 : -1", "edges": [
                 {"if": "n > 0 && n < 9", "schedule": "Step", "after": 1}]}},
             "metrics": {"won": {"final": "n == 9"}}}
    return Process(name, model, 1 / (2 ** 9 - 1), "won", run={"until": "empty", **run},
                   thinning=thinning)


def tail(name: str, kind: str, metric: str, level: float, run: Json, **more: Any) -> Process:
    """A threshold or a quantile of M/M/1 at 0.7."""
    truth = (math.log(0.7 / (1 - level)) / 0.3 if kind == "quantiles"
             else 0.7 * math.exp(-0.3 * level) if metric == "wait" else 0.7 ** (level + 1))
    suffix = f"p{100 * level:.12g}" if kind == "quantiles" else f"over_{level}"
    return Process(name, queue(0.7), truth, f"{metric}.{suffix}", run=run,
                   measure={kind: {metric: [level]}}, **more)


def admitted(name: str, run: Json) -> Process:
    process = loss(name, 0.5, 13, run)
    process.measure = {"derived": {"admitted": "1 - loss_probability"}}
    process.metric, process.truth = "admitted", 1 - process.truth
    return process


def hard_processes() -> list[Process]:
    on_wait, on_loss = named("wait", 0.05), named("loss_probability", 0.1)
    loose, branch = named("wait", 0.15), "bernoulli(0.00001) ? 1000 : 1"
    outlier = "empirical([" + "1, " * 19999 + "150])"
    cut = "let u = uniform(0, 1); if (u < 0.00002) s = 200; else s = 1"
    return [
        loss("Loss of 9.3e-10; automatic", 0.5, 28, on_loss, 200),
        loss("Loss of 7.6e-6; automatic", 0.5, 15, on_loss, 40),
        loss("Loss of 7.6e-6; fixed", 0.5, 15, SHORT),
        tail("Share of waits over 30, 8.6e-5; fixed", "thresholds", "wait", 30, FIXED),
        mg1("Service of 1,000 once in 100,000; automatic", 0.5, branch, two_point(1e-5, 1000),
            on_wait, 50),
        mg1("Pareto service, shape 2.5; automatic", 0.4, "pareto(shape=2.5, scale=1)", (5 / 3, 5),
            on_wait, 10),
        mg1("Lognormal service, cv 3; automatic", 0.7, "lognormal(mean=1, sd=3)", (1, 10), loose),
        Process("5,000 replications of 40 customers", queue(0.8), 4, thinning=5,
                run={"warmup": 300, "batches": 2, "batch_length": 25, "replications": 5000}),
        loss("Loss of 1.2e-4; automatic", 0.5, 11, on_loss, 5),
        loss("Loss of 1.2e-4; fixed", 0.5, 11, SHORT),
        admitted("One less a loss of 3.1e-5, derived; fixed", SHORT),
        Process("Erlang B, 20 servers, loss of 1.6e-4; fixed", queue(8, servers=20, waiting_room=0),
                erlang(8, 20)[-1], "loss_probability", run={**ROOMY, "batch_length": 100}),
        abandonment("Erlang A, 14 servers, 1.3e-4 abandon; fixed", 5.5, 14, ROOMY),
        tail("Share of waits over 22, 9.5e-4; fixed", "thresholds", "wait", 22, FIXED),
        tail("Share of waits over 22; automatic", "thresholds", "wait", 22,
             named("wait.over_22", 0.15), thinning=2),
        tail("Share of time over 22 present, 2.7e-4; fixed", "thresholds", "in_system", 22, FIXED),
        tail("99.9th percentile of the wait; fixed", "quantiles", "wait", 0.999, FIXED),
        ruin("A chance of 0.002; 2,000 replications", {"replications": 2000}),
        ruin("A chance of 0.002; replications added", named("won", 0.3), 5),
        mg1("Service of 1,000 once in 100,000; fixed", 0.5, branch, two_point(1e-5, 1000), FIXED),
        mg1("Service of 60 once in 10,000; fixed", 0.5, "discrete([1, 60], [9999, 1])",
            two_point(1e-4, 60), FIXED),
        mg1("One outlier in 20,000 data; automatic", 0.5, outlier, two_point(5e-5, 150), loose, 4),
        lindley("A rare branch in an event graph; automatic", cut, two_point(2e-5, 200), loose, 10),
        as_process("A rare branch in a process; automatic", "bernoulli(0.0002) ? 40 : 1",
                   two_point(2e-4, 40), named("desk.wait", 0.15), 2),
        rare_class("A rare class with long service; automatic", named("desk.wait", 0.15), 10),
        rare_route("A rare route to a long delay; automatic",
                   named("system.response_time", 0.15), 10),
        breakdowns("A breakdown in 50,000 units; automatic", 5e4, 150, named("in_system", 0.15),
                   10),
        breakdowns("A breakdown in 50,000 units; fixed", 5e4, 150, SHORT),
        breakdowns("Eighty breakdowns in the run; fixed", 2500, 40, SHORT),
        breakdowns("Five hundred breakdowns in the run; fixed", 2000, 40, FIXED),
        seldom_class("Long lognormal work for one in 500; fixed", 40, FIXED),
        seldom_class("Long lognormal work for one in 500; automatic", 40, named("desk.wait", 0.15)),
        mg1("Hyperexponential service, cv 10; automatic", 0.5, "hyperexponential(mean=1, cv=10)",
            (1, 101), loose, 2),
        mg1("Weibull service, shape 1/3; automatic", 0.5, "weibull(shape=1/3, scale=1/6)", (1, 20),
            loose, 2),
        mg1("Pearson V service, shape 4.5; automatic", 0.5, "pearson5(shape=4.5, scale=3.5)",
            (1, 1.4), on_wait),
        lindley("Log-logistic service, shape 3, in an event graph; automatic",
                "s = loglogistic(shape=3, scale=1)",
                (2 * math.pi / 27 ** 0.5, 4 * math.pi / 27 ** 0.5), loose, 10),
        mg1("Lognormal service, cv 3; fixed", 0.7, "lognormal(mean=1, sd=3)", (1, 10), FIXED),
        mg1("Lognormal service, cv 2; fixed", 0.5, "lognormal(mean=1, sd=2)", (1, 5), FIXED),
    ]


def sound_processes() -> list[Process]:
    day = {"warmup": 100, "horizon": 600, "average": "pooled"}
    route = rare_route("A route taken one time in 20; fixed", SHORT)
    route.model["stations"]["desk"]["to"][0]["probability"] = 0.05
    route.model["stations"]["review"]["service"] = 8
    return [
        mg1("M/M/1 at 0.7; fixed", 0.7, "exponential(mean=1)", (1, 2), FIXED),
        mg1("M/M/1 at 0.5; one replication", 0.5, "exponential(mean=1)", (1, 2),
            {**FIXED, "replications": 1}),
        mg1("M/D/1 at 0.5; ten short days", 0.5, "1", (1, 1), day),
        mg1("Lognormal service, cv 1; fixed", 0.5, "lognormal(mean=1, sd=1)", (1, 2), SHORT),
        mg1("Lognormal service, cv 1.5; fixed", 0.5, "lognormal(mean=1, sd=1.5)", (1, 3.25), FIXED),
        mg1("Hyperexponential service, cv 3; fixed", 0.5, "hyperexponential(mean=1, cv=3)",
            (1, 10), FIXED),
        mg1("Pareto service, capped at 20; fixed", 0.4, "min(pareto(shape=2.5, scale=1), 20)",
            (5 / 3 - 20 ** -1.5 / 1.5, 5 - 4 / 20 ** 0.5), FIXED),
        mg1("Service of 1.1 once in a million; automatic", 0.5, "bernoulli(1e-6) ? 1.1 : 1",
            two_point(1e-6, 1.1), named("wait", 0.05)),
        loss("Loss of 0.8%; fixed", 0.5, 5, SHORT),
        loss("Loss of 0.8%; automatic", 0.5, 5, {"precision": 0.05}),
        abandonment("Erlang A, 10 servers; fixed", 8, 10, ROOMY),
        tail("Share of waits over 10; fixed", "thresholds", "wait", 10, FIXED),
        tail("99th percentile of the wait; fixed", "quantiles", "wait", 0.99, FIXED),
        tail("Share of time over 10 present; fixed", "thresholds", "in_system", 10, SHORT),
        Process("Infinite servers, Pareto service; fixed",
                queue(2, "pareto(shape=3, scale=1)", servers="infinite"), 3, "in_system",
                run=ROOMY),
        Process("Nobody can ever wait; fixed",
                {"type": "queue", "interarrival": "uniform(2, 3)", "service": "uniform(1, 2)"},
                0.6, "utilization", run=ROOMY),
        breakdowns("A breakdown in 200 units; fixed", 200, 5, SHORT),
        breakdowns("Eighty short breakdowns; fixed", 2500, 5, SHORT),
        lindley("M/M/1 at 0.5 as an event graph; fixed", "s = exponential(mean=1)", (1, 2), SHORT),
        route,
    ]
