"""What goes wrong, and what may have. The messages are the program's."""
import warnings
from typing import TYPE_CHECKING, Any, Iterable, Optional

if TYPE_CHECKING:
    from ._result import Result

MOST_OF_ONE_KIND = 5


class Error(Exception):
    """The base of the two that follow. A failure of the system is an OSError."""


class InputError(Error, ValueError):
    """A mistake in an experiment, a table or an argument."""


class ModelError(Error, RuntimeError):
    """The model failed while it ran."""

    result: Optional["Result"] = None
    """From run(), with the scenarios that did not fail."""
    events: Optional[list[dict[str, Any]]] = None
    """From trace(), up to the failure."""


class ResultWarning(UserWarning):
    """A reason to doubt a result."""

    code = ""
    """As in the result file, such as "unstable"."""


def warn(found: Iterable[dict[str, Any]]) -> None:
    """For a public function to call. A large sweep must not bury the rest, so there are only a few
    of each code; the result lists them all."""
    said: dict[str, set[str]] = {}
    for item in found:
        messages = said.setdefault(item["code"], set())
        if item["message"] in messages or len(messages) == MOST_OF_ONE_KIND:
            continue
        messages.add(item["message"])
        prefix = f"{item['scenario']}: " if item.get("scenario") else ""
        warning = ResultWarning(f"{prefix}{item['message']} [{item['code']}]")
        warning.code = item["code"]
        warnings.warn(warning, stacklevel=3)
