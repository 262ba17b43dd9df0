"""A result does not depend on the unit of time. The comparison with the reference simulator shows
that for short deterministic networks, and the tests of event graphs and processes for those. These
are for ties after random arrivals, late in long runs, and in logs."""
import random
from fractions import Fraction

import pytest
from pytest import approx

from comparison import dimension, engine
from probes import means, once, seeds
from random_models import FEATURES, UNITS, Time, in_unit, random_experiment
from support import scenario

# Sharing divides times by any number, and such conditions read the clock's own size.
ROUND_FEATURES = [name for name in FEATURES if name not in ("sharing", "reads", "thresholds")]


def outcome(experiment, unit):
    """In the unit of the whole numbers."""
    found = scenario({**in_unit(experiment, unit), "parameters": {"u": float(unit)}},
                     "--threads", 1)
    return {"events": found["events"], **found.get("accounts", {}),
            **{name: mean and mean / unit ** dimension(name)
               for name, mean in means(found).items()}}


def assert_same_in_any_unit(experiments, tolerance):
    valid = [each for each in experiments if engine(each, 1).returncode == 0]
    assert len(valid) > len(experiments) / 2
    for index, experiment in enumerate(valid):
        unit = UNITS[index % len(UNITS)]
        assert outcome(experiment, unit) == approx(outcome(experiment, 1), rel=tolerance,
                                                   abs=tolerance), (unit, experiment)


def with_sources(seed, **keys):
    experiment = random_experiment(seed, [name for name in ROUND_FEATURES if name != "log"])
    for source in experiment["model"]["sources"].values():
        source.update(keys)
    return experiment


def test_round_delays_tie_after_random_arrivals():
    experiments = [with_sources(seed, interarrival="exponential(mean=9 * u)", batch_size=3)
                   for seed in seeds(50)]
    for experiment in experiments:
        experiment["run"]["horizon"] = Time(600)
    assert_same_in_any_unit(experiments, 1e-9)


def test_ties_hold_late_in_a_run():
    """Rosters and failures are left out, since they would tick all the way there."""
    late = 10 ** 9
    experiments = [random_experiment(seed, set(ROUND_FEATURES) - {
        "roster", "failures", "initial", "log", "limits", "empty", "speed"}) for seed in seeds(40)]
    for experiment in experiments:
        for source in experiment["model"]["sources"].values():
            source["first_arrival"] = Time(late)
        experiment["run"].update(warmup=Time(late), horizon=Time(late + 60))
    assert_same_in_any_unit(experiments, 1e-5)


@pytest.mark.parametrize("options", [[], ["--engine", "events"]])
def test_errors_do_not_build_up_over_a_million_customers(options):
    model = {"type": "queue", "interarrival": 1.2, "service": 3.6, "servers": 3, "waiting_room": 0}
    found = scenario(once(model, 1.2e6, batches=10), *options)
    assert (found["accounts"]["arrived"], found["accounts"]["lost"]) == (10 ** 6 - 1, 0)
    assert [period["mean"] for period in found["metrics"]["throughput"]["series"][1:]] == approx(
        [1 / 1.2] * 9, rel=1e-12)


def random_acd(seed):
    rng = random.Random(seed)
    activities = {f"A{i}": {
        "takes": [f"Q[{rng.randrange(3)}]"], "gives": [f"Q[{rng.randrange(3)}]"],
        "duration": rng.choice([Time(rng.randint(1, 5)), "discrete_uniform(1, 4) * u"]),
        "priority": rng.randrange(2), "begin": f"stir = (31 * stir + {i}) % 1009"}
        for i in range(4)}
    activities["Source"] = {"takes": ["Door"], "gives": ["Door"], "end": [{"do": "stir++"}],
                            "duration": Time(3)}
    return once({"type": "acd", "queues": {"Q": [2, 1, 1], "Door": 1}, "state": {"stir": 0},
                 "activities": activities, "metrics": {"stir": {"time_average": "stir"}}},
                Time(2000), batches=8)


def random_processes(seed):
    """A group comes at a random time, and its time-outs tie with its holds."""
    rng = random.Random(seed)
    steps = [f"if (seize(desk, timeout={rng.randint(1, 6)} * u)) {{ hold({rng.randint(1, 3)} * u); "
             f"release(desk) }}; hold({rng.randint(0, 2)} * u)" for _ in range(3)]
    return once({"type": "process", "resources": {"desk": rng.randint(1, 2)}, "processes": {
        "P": {"interarrival": "exponential(mean=20 * u)", "batch_size": 4, "do": steps}}},
        Time(3000))


@pytest.mark.parametrize("make", [random_acd, random_processes])
def test_other_model_types(make):
    for seed in seeds(15):
        whole, scaled = (outcome(make(seed), unit) for unit in (1, UNITS[seed % len(UNITS)]))
        assert {name: value for name, value in scaled.items() if not name.endswith(".rate")} == \
            approx({name: value for name, value in whole.items() if not name.endswith(".rate")})


@pytest.mark.parametrize("unit, seconds", [("minutes", 60), ("hours", 3600), ("days", 86400)])
def test_a_log_of_clock_times_in_any_unit(tmp_path, unit, seconds):
    rng, stamp, rows = random.Random(1), 0, ["start,end"]
    for _ in range(400):
        stamp += 7 * rng.randint(0, 4)
        rows.append(",".join(f"2025-03-01 {t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}"
                             for t in (stamp, stamp + 7 * rng.randint(1, 5))))
    (tmp_path / "log.csv").write_text("\n".join(rows))

    def accounts(name, size):
        log = {"file": str(tmp_path / "log.csv"), "time": "start", "unit": name, "origin": "first",
               "attributes": {"work": "end - start"}}
        model = {"type": "queue", "log": log, "service": "work", "waiting_room": 1,
                 "patience": float(Fraction(14, size))}
        return scenario(once(model, float(Fraction(4200, size))))["accounts"]
    assert accounts(unit, seconds) == accounts("seconds", 1)
