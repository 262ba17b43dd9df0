"""desexp-mpi on this machine alone: ranks talk through shared memory, and start over loopback."""
import json
import os
import shutil
import signal
import subprocess

import pytest
from bench.harness import LOCAL_MPI
from long_runs import ENDLESS, QUEUE, STUDIES, await_journal, journal_bytes, save, study
from support import DESEXP, desexp

PROGRAM = DESEXP + "-mpi"
ENVIRONMENT = {**os.environ, **LOCAL_MPI, "OMPI_MCA_odls_base_sigkill_timeout": "0"}
pytestmark = pytest.mark.skipif(not (os.path.exists(PROGRAM) and shutil.which("mpirun")),
                                reason="MPI is not installed")


def launch(*words):
    return subprocess.Popen(["mpirun", "--oversubscribe", "--bind-to", "none", *map(str, words)],
                            env=ENVIRONMENT, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                            stderr=subprocess.PIPE, text=True)


def finish(process, text=""):
    try:
        output, said = process.communicate(text, timeout=120)
    finally:
        process.terminate()
    return process.returncode, output, said


def on_ranks(count, experiment, *words):
    return finish(launch("-n", count, PROGRAM, "-", *words), json.dumps(experiment))


@pytest.mark.parametrize("count, threads, name", [
    (1, 1, "steady"), (2, 1, "periods"), (2, 3, "select"), (2, 2, "automatic"),
    *((4, 1, name) for name in STUDIES)])
def test_ranks_do_not_change_the_bytes(count, threads, name):
    status, output, said = on_ranks(count, STUDIES[name], "--threads", threads, "--seed", 3)
    assert status == 0, said
    assert output == desexp("--threads", 1, "--seed", 3, experiment=STUDIES[name]).stdout


def test_a_mistake_is_said_once():
    status, output, said = on_ranks(3, {"modle": {}})
    assert (status, output, said.count('"model"')) == (2, "", 1)


def test_a_failure_is_the_same_on_any_rank():
    experiment = study({"horizon": 500, "replications": 200},
                       {**QUEUE, "service": "uniform(-0.0001, 1) * 1"})
    status, _, said = on_ranks(3, experiment)
    assert status == 3 and desexp(experiment=experiment).stderr in said


@pytest.mark.parametrize("other_data, reason", [("1\n3\n", "other data"), (None, "no such file")])
def test_ranks_must_see_the_same_data(other_data, reason, tmp_path):
    words = []
    for rank, data in enumerate(["1\n2\n", other_data]):
        folder = tmp_path / str(rank)
        folder.mkdir()
        save(study({"horizon": 9}, {**QUEUE, "service": "cycle('times.csv')"}), folder)
        if data:
            (folder / "times.csv").write_text(data)
        words += [":", "-n", 1, "-wdir", folder, PROGRAM, "experiment.json"]
    status, _, said = finish(launch(*words[1:]))
    assert status == 2 and reason in said


def signal_last_rank(launcher, journal, number):
    """Once both ranks have written records, which shows that both work."""
    while launcher.poll() is None and len(list(journal.glob("*.journal"))) < 2:
        await_journal(launcher, journal, journal_bytes(journal))
    await_journal(launcher, journal, journal_bytes(journal) + 2000)
    ranks = subprocess.check_output(["ps", "-o", "pid=", "--ppid", str(launcher.pid)]).split()
    os.kill(max(map(int, ranks)), number)


def test_a_job_that_lost_a_rank_resumes(tmp_path):
    experiment = study({"horizon": 2e5, "replications": 200})
    words = [save(experiment, tmp_path), "--engine", "events"]
    job = ["-n", 2, PROGRAM, *words, "--journal", tmp_path / "journal"]
    launcher = launch(*job)
    signal_last_rank(launcher, tmp_path / "journal", signal.SIGKILL)
    assert finish(launcher)[0] != 0
    assert finish(launch(*job))[:2] == (0, desexp(*words).stdout)


def test_a_signal_to_one_rank_winds_the_job_up(tmp_path):
    launcher = launch("-n", 2, PROGRAM, save(ENDLESS, tmp_path), "--journal", tmp_path / "journal",
                      "-o", tmp_path / "result.json")
    signal_last_rank(launcher, tmp_path / "journal", signal.SIGTERM)
    assert finish(launcher)[0] == 143
    assert json.loads((tmp_path / "result.json").read_text())["partial"]
