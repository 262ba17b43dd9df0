"""Each experiment in findings/ once tripped a sanitizer under the fuzzer. They run here under the
same sanitizers."""
from pathlib import Path

import pytest

from support import result

FINDINGS = sorted(Path(__file__).with_name("findings").glob("*.json"))


@pytest.mark.parametrize("path", FINDINGS, ids=lambda path: path.stem)
def test_it_runs_cleanly(path):
    assert result(path)["scenarios"][0]["events"] > 0
