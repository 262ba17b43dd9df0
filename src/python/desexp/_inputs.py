"""Python's values as the text that the library reads."""
import csv
import io
import json
import math
import os
from typing import Any, Iterable, Mapping, Sequence

from ._errors import InputError


def plain(value: Any) -> Any:
    """In JSON's own types, from NumPy's and pandas' too."""
    if isinstance(value, float):
        if math.isnan(value):
            raise InputError("a value is NaN; give a number")
        return value if math.isfinite(value) else "infinity" if value > 0 else "-infinity"
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist") and not hasattr(value.tolist(), "tolist"):
        return plain(value.tolist())
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return [plain(item) for item in value]
    if hasattr(value, "__float__"):
        return plain(float(value))
    raise InputError(f"a {type(value).__name__} cannot stand in an experiment; give a number, an "
                     "expression as text, a list or a dict")


def experiment_text(experiment: Mapping[str, Any]) -> str:
    return json.dumps(plain(experiment), ensure_ascii=False)


def option_text(value: Any) -> str:
    """As it would be typed on the command line."""
    value = plain(value)
    if isinstance(value, list):
        return f"[{', '.join(map(option_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def is_frame(table: Any) -> bool:
    return hasattr(table, "to_csv")


def columns_bytes(columns: Mapping[Any, Iterable[Any]]) -> bytes:
    cells = {name: list(column) for name, column in columns.items()}
    if len(set(map(len, cells.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in cells.items())
        raise InputError(f"the columns differ in length: {lengths}; give each the same rows")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [list(cells), *(["NA" if cell is None else str(cell) for cell in row]
                        for row in zip(*cells.values()))])
    return text.getvalue().encode()


def table_bytes(table: Any) -> bytes:
    """CSV with a header, from a data frame, a dict of columns or a sequence of values. Bytes are
    taken as a file's own."""
    if isinstance(table, bytes):
        return table
    if isinstance(table, (str, os.PathLike)):
        with open(table, "rb") as file:
            return file.read()
    if isinstance(table, Mapping):
        return columns_bytes(table)
    if not is_frame(table):
        if not isinstance(table, Iterable) or getattr(table, "ndim", 1) != 1:
            raise InputError("a table must be a data frame, a dict of columns, or one sequence")
        return columns_bytes({"value": table})
    if table.ndim == 1:
        table = table.reset_index(drop=True).to_frame(table.name or "value")
    has_named_index = any(name is not None and name not in table for name in table.index.names)
    return str(table.to_csv(index=has_named_index, na_rep="NA")).encode()
