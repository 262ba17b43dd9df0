"""Files that the first release wrote or read still work, and mean the same."""
import json
import shutil
import sys
from pathlib import Path

import pytest
from long_runs import journal_bytes
from support import desexp, result

HERE = Path(__file__).parent
SAMPLE = json.loads((HERE / "result.json").read_text())


def assert_keeps(old, new, path=""):
    """A later result may add keys, and reword its prose."""
    if isinstance(old, dict):
        for key in old.keys() - {"desexp", "message", "warnings"}:
            assert_keeps(old[key], new[key], f"{path}.{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), path
        for index, pair in enumerate(zip(old, new)):
            assert_keeps(*pair, f"{path}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old), path


@pytest.mark.parametrize("experiment", [HERE / "experiment.json", SAMPLE["experiment"]],
                         ids=["the file", "the result's copy"])
def test_the_experiment_gives_the_same_result(experiment):
    assert_keeps(SAMPLE, result(experiment, "--detail", "replications"))


def test_the_result_gives_a_report():
    process = desexp("report", HERE / "result.json")
    assert process.returncode == 0 and "A sample of format 1" in process.stdout


@pytest.mark.skipif(sys.byteorder != "little", reason="records are in the machine's byte order")
def test_the_journal_is_reused(tmp_path):
    journal = shutil.copytree(HERE / "journal", tmp_path / "journal")
    assert_keeps(SAMPLE, result(HERE / "experiment.json", "--detail", "replications",
                                "--journal", journal))
    assert journal_bytes(journal) == journal_bytes(HERE / "journal")
