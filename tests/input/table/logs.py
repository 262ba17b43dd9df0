"""Writes a table, and reads it in each of the ways that an experiment or `desexp fit` can."""
import json

from support import desexp


def write(folder, text, name="log.csv"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def fit(path, *arguments):
    process = desexp("fit", path, *arguments)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)


def fit_refusal(path, *arguments):
    process = desexp("fit", path, *arguments)
    assert (process.returncode, process.stdout) == (2, ""), process.stderr
    return process.stderr


def run(folder, model, status=0, parameters=None, **settings):
    """The only scenario, or the refusal."""
    experiment = {"parameters": parameters or {}, "model": {"type": "queue", **model},
                  "run": {"replications": 1, **(settings or {"until": "empty"})}}
    process = desexp(write(folder, json.dumps(experiment), "model.json"), "--threads", 1)
    assert process.returncode == status, process.stderr
    if status:
        return process.stderr
    return json.loads(process.stdout)["scenarios"][0]


def mean(scenario, metric):
    return scenario["metrics"][metric]["mean"]


def warning(found, code):
    """Its message, or None."""
    return next((each["message"] for each in found["warnings"] if each["code"] == code), None)


def quoted(value):
    return "'" + str(value).replace("'", "''") + "'"


def everywhere(path, column, **options):
    """The mean of the column by `fit`, a log, a backlog and `trace`, which must agree; and the
    warnings of each."""
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    fitted = fit(path, "--column", column, *flags)
    count, table = fitted["data"]["count"], {"file": path.name, **options}
    arguments = "".join(f", {name}={quoted(value)}" for name, value in options.items())
    call = f"trace({quoted(path.name)}, column={quoted(column)}{arguments})"
    zero = f"0 * `{column}`" if column.isdigit() else f"0 * ({column})"
    rows = {**table, "attributes": {"x": column}}
    runs = [run(path.parent, {**model, "servers": "infinite"}) for model in [
        {"log": {**rows, "gap": zero}, "service": "x + 10"},
        {"backlog": {**rows, "waited": zero}, "service": "x + 10"},
        {"interarrival": 1, "max_arrivals": count, "service": f"{call} + 10"}]]
    for each in runs:
        assert abs(mean(each, "response_time") - 10 - fitted["data"]["mean"]) < 1e-9
    return fitted["data"]["mean"], [fitted] + runs
