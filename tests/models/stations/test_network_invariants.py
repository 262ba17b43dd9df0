"""What must hold in any network, whatever features it mixes."""
import json
import math

import pytest
from pytest import approx

from probes import means, once, seeds, trace, with_visits
from random_network import CLASSES, plain_network, random_network, stranding_network
from support import desexp, scenario, warning_codes

RUN = {"horizon": 20000, "until": "empty", "replications": 1}


def most_servers(team):
    servers = team.get("servers", 1)
    values = servers["values"] if isinstance(servers, dict) else [servers]
    return math.inf if "infinite" in values else max(values)


def on_duty(state, name, otherwise):
    """A trace writes infinity as null."""
    count = state.get(f"{name}.servers", otherwise)
    return math.inf if count is None else count


def check_capacities(model, state):
    assert 0 <= state["token.in_use"] <= 4
    pooled = 0
    for name, station in model["stations"].items():
        waiting, busy = state[f"{name}.queue_length"], state[f"{name}.busy"]
        assert waiting >= 0 and busy >= 0
        if "pool" in station:
            pooled += busy
            continue
        assert busy <= on_duty(state, name, most_servers(station))
        places = most_servers(station) * station.get("batch", {}).get("max", 1)
        assert waiting + busy <= places + station.get("waiting_room", waiting)
    assert pooled <= on_duty(state, "staff", 0)


def check_nobody_waits_for_an_idle_server(model, state):
    for name, station in model["stations"].items():
        if "pool" in station or station["discipline"] == "processor_sharing":
            continue
        if state[f"{name}.queue_length"] >= station.get("batch", {}).get("min", 1):
            taken = sum(state.get(f"{name}.{key}", 0) for key in ("busy", "blocked", "down"))
            assert taken >= on_duty(state, name, most_servers(station))


def check_visits(model, found, rows):
    """Little's law holds exactly over a run that ends empty."""
    mean, length = means(found), found["replications"][0]["end_time"]
    inside = dict.fromkeys(model["stations"], 0)
    for row in rows:
        times = [row[key] for key in ("arrival", "start", "end", "departure")]
        known = [time for time in times if time is not None]
        assert known == sorted(known)
        inside[row["station"]] += row["departure"] - max(row["arrival"], 0)
    if all(row["outcome"] != "jockeyed" for row in rows):
        for name in model["stations"]:
            assert mean[f"{name}.in_system"] * length == approx(inside[name])
    for name in model["stations"]:
        waits = [row["start"] - row["arrival"] for row in rows
                 if row["station"] == name and row["start"] is not None]
        assert mean[f"{name}.wait"] == (approx(sum(waits) / len(waits)) if waits else None)
        assert 0 <= (mean.get(f"{name}.utilization") or 0) <= 1 + 1e-9
        for metric in ("in_system", "queue_length", "utilization", "throughput"):
            parts = sum(mean.get(f"{name}.{each}.{metric}") or 0 for each in CLASSES)
            assert parts == approx(mean.get(f"{name}.{metric}") or 0)
    stays = {}
    for row in rows:
        first, last = stays.get(row["customer"], (row["arrival"], 0))
        stays[row["customer"]] = min(first, row["arrival"]), max(last, row["departure"])
    total = sum(last - max(first, 0) for first, last in stays.values())
    assert mean["system.in_system"] * length == approx(total)
    if '"fork"' not in json.dumps(model):
        assert sum(mean[f"{name}.in_system"] for name in inside) * length == approx(total)


@pytest.mark.parametrize("seed", seeds(150))
def test_random_network(seed):
    model = random_network(seed, closing_time=120)
    experiment = {"model": model, "run": {**RUN, "seed": seed}}
    process = desexp(experiment=experiment)
    if process.returncode == 3 and "deadlock" in process.stderr:
        assert '"block"' in json.dumps(model)
        return
    found, rows = with_visits(experiment)
    assert means(found) == means(json.loads(process.stdout)["scenarios"][0])
    accounts = found["accounts"]
    assert accounts.pop("inside") == 0
    assert accounts.pop("arrived") == sum(accounts.values())
    check_visits(model, found, rows)

    lines = trace(experiment, "--events", 600)
    for line, following in zip(lines, lines[1:]):
        assert line["time"] <= following["time"]
        check_capacities(model, line["state"])
        if line["time"] < following["time"]:
            check_nobody_waits_for_an_idle_server(model, line["state"])


@pytest.mark.parametrize("seed", seeds(60))
def test_beginning_on_the_spot_changes_nothing(seed):
    """With `until`, every begin_service is an event of its own."""
    model = random_network(seed, closing_time=150)
    quick, careful = (desexp(experiment=once(model, 200, seed=seed, **run))
                      for run in ({}, {"until": "now < 0"}))
    assert quick.returncode == careful.returncode
    if quick.returncode == 0:
        quick, careful = (json.loads(each.stdout)["scenarios"][0] for each in (quick, careful))
        assert (quick["events"], means(quick)) == (careful["events"], means(careful))


@pytest.mark.parametrize("seed", seeds(60))
def test_a_run_ends_empty_when_and_only_when_nobody_moves_again(seed):
    experiment = once(stranding_network(seed), 5000, seed=seed)
    if "deadlock" in desexp(experiment=experiment).stderr:
        return
    _, all_rows = with_visits(experiment)
    experiment["run"]["until"] = "empty"
    found, rows = with_visits(experiment)
    assert rows == all_rows
    assert found["replications"][0]["end_time"] < 5000
    assert ("stranded" in warning_codes(found)) == (found["accounts"]["inside"] > 0)


@pytest.mark.parametrize("seed", seeds(30))
def test_shares_stay_within_one_in_every_period(seed):
    model = random_network(seed, closing_time=60)
    whole = desexp(experiment=once(model, 70, seed=seed))
    if whole.returncode:
        return
    found = scenario(once(model, 70, seed=seed, batches=35), "--detail", "batches")
    assert means(found) == approx(means(json.loads(whole.stdout)["scenarios"][0]))
    for name, metric in found["replications"][0]["metrics"].items():
        if "probability" in name:
            assert all(0 <= (share or 0) <= 1 for share in metric["batch_means"])


@pytest.mark.parametrize("seed", seeds(50))
def test_the_short_cuts_of_a_plain_network_change_nothing(seed):
    """`until` makes every begin_service an event of its own, and a class needs the general code."""
    model = plain_network(seed)
    fastest = scenario(once(model, 200, seed=seed))
    for other in (once(model, 200, seed=seed, until="arrived < 0"),
                  once({**model, "classes": ["only"]}, 200, seed=seed)):
        found = scenario(other)
        assert (found["events"], found["accounts"]) == (fastest["events"], fastest["accounts"])
        assert {name: means(found)[name] for name in means(fastest)} == approx(means(fastest))
