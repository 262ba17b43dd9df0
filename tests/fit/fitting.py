"""What the tests of `desexp fit` share."""
import json

from support import desexp, metrics


def fit_table(folder, columns, *arguments, status=0):
    path = folder / "data.csv"
    rows = [list(columns), *zip(*columns.values())]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    process = desexp("fit", path, *arguments)
    assert process.returncode == status, process.stderr
    return process.stderr if status else json.loads(process.stdout)


def by_family(found):
    return {each["family"]: each for each in found["fits"]}


def drawn(expression):
    """The mean of many draws of an expression."""
    model = {"type": "event_graph", "start": [{"schedule": "Draw"}],
             "events": {"Draw": {"do": f"observe(x, {expression})",
                                 "edges": [{"schedule": "Draw", "after": 1}]}},
             "metrics": {"x": {"observed": True}}}
    return metrics({"model": model, "run": {"horizon": 2000, "replications": 20}})["x"]
