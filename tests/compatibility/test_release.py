"""The first release's experiments keep their numbers, and its programs keep running."""
import json
import os
import platform
import re
import subprocess
from pathlib import Path

import pytest
from stored import CORRECTIONS, HERE, assert_keeps
from support import DESEXP, ROOT, desexp

RELEASE = HERE / "release_0_1"
BUILD = Path(DESEXP).parent
MACHINE = os.environ.get("DESEXP_MACHINE", platform.machine())  # set for an emulated program


def stored(name):
    own = RELEASE / "results" / MACHINE / f"{name}.json"
    return json.loads((own if own.exists() else RELEASE / "results" / own.name).read_text())


@pytest.mark.parametrize("name", sorted(path.stem for path in RELEASE.glob("results/*.json")))
def test_a_stored_result_is_given_again(name):
    old = stored(name)
    process = desexp("--detail", "replications", experiment=old["experiment"],
                     cwd=ROOT / "experiments")
    assert process.returncode == 0, process.stderr
    assert_keeps(name, old, json.loads(process.stdout))


@pytest.mark.skipif(bool(os.environ.get("DESEXP_SANITIZE")), reason="it links without sanitizers")
def test_a_program_built_on_the_released_headers_runs(tmp_path):
    functions = [name for header in RELEASE.glob("include/desexp/*.h") for name in
                 re.findall(r"^DESEXP_API [^(]*?(\w+)\(", header.read_text(), re.M)]
    (tmp_path / "all.c").write_text(
        "#include <desexp/model.h>\nvoid (*every[])(void) = {"
        + ", ".join(f"(void (*)(void)){name}" for name in functions) + "};\n")
    subprocess.run(["cc", f"-I{RELEASE}/include", RELEASE / "buffer_machine.c", "all.c",
                    f"-L{BUILD}", "-l:libdesexp.so.0", f"-Wl,-rpath,{BUILD}"],
                   cwd=tmp_path, check=True)
    found = json.loads(subprocess.check_output([tmp_path / "a.out"]))["scenarios"][0]["metrics"]
    expected = stored("buffer_machine")["scenarios"][0]["metrics"]
    for name in ("queue_length", "throughput"):
        assert found[name]["mean"] == pytest.approx(expected[name]["mean"], rel=1e-9)


def test_every_correction_has_its_note():
    notes = (ROOT / "docs/upgrading.md").read_text()
    assert [item["title"] for item in CORRECTIONS if f"| {item['title']} |" not in notes] == []
