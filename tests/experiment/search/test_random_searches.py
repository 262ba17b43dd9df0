"""What must hold of any search, on seeded random ones that mix its features. SEARCHES in the
environment asks for more of them."""
import json
import os
import random

import pytest

from support import desexp

RANGES = [{"from": 0, "to": 9}, {"from": -3, "to": 3, "continuous": True}, [0, 1], [5, -1, 2], [4],
          {"from": 1, "to": 2, "step": 0.25}, {"from": 2, "to": 2}, {"from": 0, "to": 1e6}]
RUNS = [{"horizon": 4, "batches": 2}, {"horizon": 4, "batches": 2, "antithetic": True},
        {"batch_length": 1, "batches": 4}, {"precision": 0.2}, {"until": "now > 2"},
        {"warmup": "auto", "horizon": 6, "batches": 3}, {"horizon": "3 + abs(a) % 2", "batches": 3}]
EXACT = {"a + sum(v) <= 6": lambda a, v: a + sum(v) <= 6 + 1e-9,
         "a + sum(v) == 8": lambda a, v: abs(a + sum(v) - 8) < 1e-9,
         "v[0] < a": lambda a, v: v[0] < a,
         "a * v[0] >= 2": lambda a, v: a * v[0] >= 2 - 1e-9,
         "1 / a <= 5": lambda a, v: 1 / a <= 5 + 1e-9}
OBSERVED = ["normal(pow(a - 1, 2) + abs(sum(v) - 3), 1)", "a - sum(v)", "0 * a * v[0]",
            "bernoulli(0.001) * a * v[0]", "sqrt(a - v[0]) * exponential(mean=1)",
            "1e150 * a * uniform(0, 1) * v[0]"]


def random_search(chance):
    run = chance.choice(RUNS)
    select = {chance.choice(["minimize", "maximize"]): chance.choice(["x", "x.p90", "a", "1 / x"]),
              "vary": {"a": chance.choice(RANGES), "v": chance.choice(RANGES)},
              "subject_to": chance.sample([*EXACT, "x <= 4", "x.over_3 < 0.2", "x >= 1"],
                                          chance.randrange(3)),
              "budget": chance.choice([40, 70, 300, 2000])}
    if "horizon" in run and chance.random() < 0.5:
        select["in_each_period"] = chance.choice(["x <= 5", "x.p90 <= 9", "x.over_3 <= 0.3"])
    return {"parameters": {"v": [1] * chance.choice([1, 2, 3, 12])}, "run": run, "select": select,
            "measure": {"quantiles": {"x": [0.9]}, "thresholds": {"x": [3]}},
            "model": {"type": "event_graph", "start": [{"schedule": "Tick"}],
                      "metrics": {"x": {"observed": True}},
                      "events": {"Tick": {"do": f"observe(x, {chance.choice(OBSERVED)})",
                                          "edges": [{"schedule": "Tick", "after": 0.5}]}}}}


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEARCHES", 25))))
def test_a_search_keeps_its_promises(seed, tmp_path):
    experiment = random_search(random.Random(seed))
    experiment["run"] = {**experiment["run"], "max_events": 2000}
    select = experiment["select"]
    process = desexp("--threads", 1, "--detail", "summary", "--html", tmp_path / "page.html",
                     experiment=experiment)
    assert process.returncode in (0, 2, 3), process.stderr
    assert desexp("--threads", 3, "--detail", "summary", experiment=experiment).stdout == \
        process.stdout
    if process.returncode:
        assert process.returncode == 3 or "no point" in process.stderr or \
            "1 / a" in process.stderr, process.stderr
        return
    found = json.loads(process.stdout)
    selection, names = found["selection"], [scenario["name"] for scenario in found["scenarios"]]
    assert selection["search"]["replications"] <= select["budget"]
    assert (selection["best"] or selection["search"]["nearest"]) == names[0]
    assert names == [candidate["scenario"] for candidate in selection["candidates"]]
    assert len(set(names)) == len(names) and "nan" not in selection["message"]
    for scenario in found["scenarios"]:
        assert all(EXACT[text](**scenario["parameters"]) for text in select["subject_to"]
                   if text in EXACT)
