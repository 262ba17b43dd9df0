"""Runs the program as a user does. DESEXP names the program under test."""
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DESEXP = os.environ.get("DESEXP", str(ROOT / "build" / "desexp"))


def desexp(*arguments, experiment=None, timeout=120, **options):
    """The finished process. An experiment (a dict or text) is given on standard input."""
    text = json.dumps(experiment) if isinstance(experiment, dict) else experiment
    words = [DESEXP, *map(str, arguments)] + ([] if experiment is None else ["-"])
    return subprocess.run(words, input=text, capture_output=True, encoding="utf-8",
                          timeout=timeout, **options)


def result(experiment, *arguments):
    """The result of a run that must succeed; the experiment is a dict or a path."""
    if isinstance(experiment, Path):
        process = desexp(experiment, *arguments)
    else:
        process = desexp(*arguments, experiment=experiment)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)


def scenario(experiment, *arguments):
    return result(experiment, *arguments)["scenarios"][0]


def metrics(experiment, *arguments):
    return scenario(experiment, *arguments)["metrics"]


def warning_codes(found):
    return {warning["code"] for warning in found["warnings"]}


def refusal(experiment, *arguments, status=2):
    """The message of a run that must end with this status and write no result."""
    process = desexp(*arguments, experiment=experiment)
    assert process.returncode == status, process.stderr
    assert process.stdout == ""
    return process.stderr


def assert_agrees(metric, truth, precision=0.03):
    """Within five standard errors, themselves small. With 20 replications a correct simulator
    fails this 8 times in 100,000."""
    assert metric["std_error"] <= precision * abs(truth), (metric, truth)
    assert abs(metric["mean"] - truth) <= 5 * metric["std_error"], (metric, truth)
