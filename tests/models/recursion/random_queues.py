"""Random first-come queues and lines, with every feature that the recursion takes."""
import random

CONTINUOUS = ["exponential(mean={})", "uniform(0, 2 * {})", "gamma(shape=0.4, mean={})",
              "lognormal(mean={}, sd=2)", "hyperexponential(mean={}, cv=3)",
              "{} * (0.5 + exponential(mean=0.5))", "uniform(0, {0}) + exponential(mean={0}) / 2"]
ROUND = ["{}", "geometric(0.6)", "discrete_uniform(0, 2)", "cycle([1, 0, 2.5, 0.25])", "1",
         "cycle([1.2, 0.3, 0, 2.1])", "0.9 * {}", "discrete_uniform(0, 6) / 3",
         "round(exponential(mean=10 * {})) / 10"]
MIXED = ["max(0, normal({}, 1))", "bernoulli(0.1) ? 3 * {0} : 0.5",
         "bernoulli(0.3) ? 2 * {0} : exponential(mean={0} / 2)"]


def delay(rng, mean, ties):
    return rng.choice(rng.choice([CONTINUOUS + MIXED, ROUND][:ties + 1] + [ROUND] * (ties > 1))
                      ).format(mean)


def steps(rng, values):
    unit = rng.choice([1, 0.7, 40])
    times = [0, *sorted(rng.sample(range(1, 12), len(values) - 1))]
    period = {"period": 12 * unit} if rng.random() < 0.7 else {}
    return {"times": [time * unit for time in times], "values": values, **period}


def some(rng, options, chance=0.2):
    return {key: value for key, value in options.items() if rng.random() < chance}


def source(rng, ties):
    if rng.random() < 0.2:
        keys = {"rate": steps(rng, [rng.choice([0, 0.5, 1, 2]) for _ in range(4)])}
    else:
        keys = {"interarrival": delay(rng, 1, ties),
                **some(rng, {"first_arrival": rng.choice([0, 3, 0.3, "uniform(0, 50)"])})}
    return {**keys, **some(rng, {"max_arrivals": rng.choice([0, 1, 256, 300, 1500]),
                                 "closing_time": rng.choice([0, 6, 150, 900.3])})}


def station(rng, ties):
    servers = rng.choice([1, 1, 1, 2, 3, 9, 40])
    keys = {"servers": rng.choice([servers] * 9 + ["infinite"]),
            "service": delay(rng, servers * rng.choice([0.25, 0.75, 1, 1.25]), ties),
            **some(rng, {"initial_customers": rng.choice([1, 2, 700]),
                         "speed": rng.choice([2, 1.5]),
                         "waiting_room": rng.choice([0, 3, 1000])}),
            **some(rng, {"patience": delay(rng, rng.choice([1, 5]), ties)}, 0.35)}
    if rng.random() < 0.25:
        keys["servers"] = steps(rng, [max(servers + rng.randint(-2, 2), 0) for _ in range(4)])
    if not isinstance(keys["servers"], int) or "initial_customers" in keys:
        keys.pop("waiting_room", None)
    return keys


def network(rng, ties):
    count = rng.choice([1, 1, 2, 3, 6])
    stations = {f"s{i}": {"service": delay(rng, rng.choice([0.5, 0.9, 1.1]), ties),
                          "to": f"s{i + 1}"} for i in range(count - 1)}
    last = stations[f"s{count - 1}"] = station(rng, ties)
    if count > 1:
        for key in ("initial_customers", "waiting_room", "patience"):
            last.pop(key, None)
        last["servers"] = rng.choice([1, 1, 3, "infinite"])
        stations["s0"].update(some(rng, {"initial_customers": rng.choice([2, 300])}))
    return {"type": "network", "sources": {"door": {**source(rng, ties), "to": "s0"}},
            "stations": dict(rng.sample(list(stations.items()), count))}


def random_queue(seed):
    rng = random.Random(seed)
    ties = rng.choice([0, 1, 2])
    is_queue = rng.random() < 0.65
    model = ({"type": "queue", **source(rng, ties), **station(rng, ties)} if is_queue
             else network(rng, ties))
    run = rng.choice([{"horizon": rng.choice([0.5, 7, 3000])},
                      {"horizon": 2000, "warmup": 100, "batches": 19},
                      {"horizon": 2400, "until": "empty",
                       **some(rng, {"warmup": 10, "batches": 8})},
                      {"warmup": rng.choice([0, 33.3]), "batch_length": rng.choice([1, 256])}])
    run.update(some(rng, {"max_events": rng.choice([1, 2, 5, rng.randint(6, 3000)])}))
    names = ("wait", "response_time") if is_queue else ("s0.wait", "system.response_time")
    measure = {"quantiles": {names[0]: [0.9]}, "thresholds": {name: [0.9, 1.2] for name in names}}
    return {"model": model, "measure": measure if rng.random() < 0.3 else {},
            "run": {**run, "replications": 2, "seed": seed}}
