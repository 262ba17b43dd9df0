"""Outputs are whole or absent, whatever goes wrong."""
import json
import os
import resource
import signal
import subprocess

import pytest
from long_runs import ENDLESS, await_journal, save, start, study
from support import DESEXP, ROOT, desexp, refusal, result

MM1 = ROOT / "experiments/mm1.json"


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(tmp_path):
    target, link = tmp_path / "target.json", tmp_path / "link.json"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to("target.json")
    assert desexp(MM1, "-o", link).stdout == ""
    assert target.read_text() == desexp(MM1).stdout
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir(tmp_path)) == ["link.json", "target.json"]


@pytest.mark.parametrize("option", ["-o", "--csv", "--html", "--visits", "--journal"])
def test_an_unwritable_path_is_found_before_the_run(option, tmp_path):
    (tmp_path / "file").touch()
    assert "file/below" in refusal(ENDLESS, option, tmp_path / "file/below", status=4)


def test_other_paths_that_will_not_do(tmp_path):
    path = save(ENDLESS, tmp_path)
    assert "make its folder" in refusal(None, path, "-o", tmp_path / "absent/a.json", status=4)
    assert "name a file" in refusal(None, path, "-o", tmp_path, status=4)
    assert "the input" in refusal(None, path, "-o", f"{tmp_path}/./{path.name}")
    assert "another output" in refusal(None, path, "-o", tmp_path / "a", "--csv", tmp_path / "a")
    assert os.listdir(tmp_path) == [path.name]


def with_small_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    earlier = tmp_path / "result.json"
    earlier.write_text("earlier")
    process = desexp(MM1, "-o", earlier, preexec_fn=with_small_disk)
    assert process.returncode == 4 and "make room" in process.stderr
    assert earlier.read_text() == "earlier" and os.listdir(tmp_path) == ["result.json"]


def test_a_journal_that_ran_out_of_room_continues(tmp_path):
    process = desexp(MM1, "--journal", tmp_path, preexec_fn=with_small_disk)
    assert process.returncode == 4 and "make room" in process.stderr
    assert desexp(MM1, "--journal", tmp_path).stdout == desexp(MM1).stdout


def test_a_full_device_and_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    for descriptor, reason in [(os.open("/dev/full", os.O_WRONLY), b"space"), (writing, b"pipe")]:
        process = subprocess.run([DESEXP, MM1], stdout=descriptor, stderr=subprocess.PIPE)
        os.close(descriptor)
        assert process.returncode == 4 and reason in process.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_finished_replications(number, tmp_path):
    journal, output = tmp_path / "journal", tmp_path / "result.json"
    process = start(save(ENDLESS, tmp_path), "--journal", journal, "-o", output, "--threads", 1)
    await_journal(process, journal, 5000)
    process.send_signal(number)
    process.send_signal(number)
    assert "partial" in process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    partial = json.loads(output.read_text())
    assert partial["partial"]
    found = partial["scenarios"][0]
    whole = result(ENDLESS, "--replications", found["replication_count"])
    assert found["metrics"] == whole["scenarios"][0]["metrics"]


def test_a_signal_cuts_a_long_replication_short(tmp_path):
    experiment = study({"horizon": "length", "replications": 1, "max_events": 1e15},
                       sweep={"length": [10, 1e13]})
    experiment["parameters"]["length"] = 1
    process = start(save(experiment, tmp_path), "--journal", tmp_path)
    await_journal(process, tmp_path, 0)
    process.terminate()
    short, long = json.loads(process.communicate(timeout=60)[0])["scenarios"]
    assert (short["replication_count"], long["replication_count"]) == (1, 0)
