"""Results as pandas' data frames."""
import io
from typing import TYPE_CHECKING, Any, Iterable, Iterator

if TYPE_CHECKING:
    from pandas import DataFrame

TEXT_COLUMNS = ["scenario", "metric", "method", "warnings", "error", "class", "station", "outcome",
                "process", "resource"]


def pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("a data frame needs pandas; pip install pandas, or use .json") from None
    return pandas


def from_csv(text: str) -> "DataFrame":
    """Names stay text, even "NA" or "007", and lose the apostrophe that guards a spreadsheet."""
    frame = pandas().read_csv(io.StringIO(text), dtype=dict.fromkeys(TEXT_COLUMNS, str),
                              keep_default_na=False, na_values=[""], float_precision="round_trip")
    for name in frame.columns.intersection(TEXT_COLUMNS):
        if frame[name].notna().any():
            frame[name] = frame[name].str.replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    return frame


def from_rows(rows: Iterable[dict[str, Any]]) -> "DataFrame":
    frame = pandas().json_normalize(list(rows))
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


def labelled(scenario: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    """With the scenario and its parameters in front, named as in the CSV table."""
    return {"scenario": scenario["name"],
            **{f"parameter.{name}" if name in row or name == "scenario" else name: value
               for name, value in scenario["parameters"].items()}, **row}


def replication_rows(result: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for scenario in result["scenarios"]:
        for replication in scenario.get("replications", []):
            for name, metric in replication["metrics"].items():
                yield labelled(scenario, {"replication": replication["index"], "metric": name,
                                          "mean": metric["mean"]})


def series_rows(result: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for scenario in result["scenarios"]:
        for name, metric in scenario.get("metrics", {}).items():
            for period in metric.get("series", []):
                yield labelled(scenario, {"metric": name, **period})
