"""Compares a result with a stored one."""
import json
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CORRECTIONS = [json.loads(path.read_text()) for path in sorted(HERE.glob("corrections/*.json"))]
PROSE = {"desexp", "message", "warnings", "reason"}


def differences(old, new, path):
    """A later result may add keys, and reword its prose. A sample may list fewer replications."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - PROSE:
            yield from differences(old[key], new.get(key, "absent"), path + [key])
    elif isinstance(old, list) and isinstance(new, list) and (
            len(old) == len(new) or (path[-1] == "replications" and len(old) < len(new))):
        for index, pair in enumerate(zip(old, new)):
            yield from differences(*pair, path + [str(index)])
    elif new != (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old):
        yield ".".join(path), old, new


def assert_keeps(sample, old, new):
    corrected = [pattern for correction in CORRECTIONS
                 for names, patterns in correction["changes"].items()
                 if fnmatchcase(sample, names) for pattern in patterns]
    changed = [found for found in differences(old, new, [])
               if not any(fnmatchcase(found[0], pattern) for pattern in corrected)]
    assert not changed, f"{len(changed)} values changed, such as {sorted(changed, key=str)[:8]}"
