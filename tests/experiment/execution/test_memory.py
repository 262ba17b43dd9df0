"""Paused replications keep to their limit, whatever their size."""
import os

import pytest
from long_runs import GRAPH, save, start


@pytest.mark.skipif(bool(os.environ.get("DESEXP_SANITIZE")), reason="sanitizers add memory")
def test_an_automatic_run_of_a_large_state_is_bounded(tmp_path):
    """Its 40 replications hold 32 MB each."""
    model = {**GRAPH, "state": {"N": 0, "large": {"size": 4000000, "fill": 1}}}
    experiment = {"parameters": {"load": 1}, "model": model,
                  "run": {"replications": 40, "precision": 0.08}}
    process = start(save(experiment, tmp_path), "--threads", 1, "-o", os.devnull)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, process.stderr.read()
    assert usage.ru_maxrss < 750_000
