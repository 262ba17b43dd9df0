"""Experiment files as people save and mistype them, and files past the limits."""
import json
import os
import resource
import subprocess

import pytest

from support import DESEXP, desexp, refusal, result

CLEAN = """{
  "name": "Caf\u00e9 \u2013 5 \u20ac",
  "parameters": {"load": 0.5},
  "model": {"type": "queue", "interarrival": "exponential(rate=load)", "service": 1,
            "discipline": "lifo"},
  "run": {"horizon": 50, "replications": 2}
}"""
QUEUE = {"type": "queue", "interarrival": 2, "service": 1}


def changed(*pairs):
    text = CLEAN
    for old, new in zip(pairs[::2], pairs[1::2]):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture(scope="module")
def clean():
    return result(CLEAN)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32",
                                      "cp1252"])
def test_any_encoding_gives_the_clean_result(tmp_path, clean, encoding, line_end):
    path = tmp_path / "saved.json"
    path.write_bytes(("// a note\n" + CLEAN).replace("\n", line_end).encode(encoding))
    assert result(path) == clean


@pytest.mark.parametrize("pairs", [
    ('"run"', '/* a "note", with } */ "run"', "0.5},", "0.5}, // half\n"),
    ('"replications": 2}', '"replications": 2,},'),
    ("0.5", ".5", "50", "5e1"),
    ('"model"', '"Model"', '"type"', '"TYPE"', '"horizon"', '"Horizon"', "queue", "Queue",
     "lifo", "LIFO"),
])
def test_loose_spelling_gives_the_clean_result(clean, pairs):
    assert result(changed(*pairs)) == clean


def test_users_names_keep_their_case():
    found = result({"parameters": {"q": 1, "Q": 3}, "model": {**QUEUE, "interarrival": "Q + q"},
                    "run": {"warmup": 4, "horizon": 44}})
    assert found["scenarios"][0]["metrics"]["utilization"]["mean"] == 0.25


def test_marks_inside_text_are_not_comments():
    name = 'http://a/* b */, ] "c" \\ \U0001F600'
    assert result({"name": name, "model": QUEUE, "run": {"horizon": 9}})["experiment"][
        "name"] == name


@pytest.mark.parametrize("pairs, words", [
    (('"queue"', "\u201cqueue\u201d"), [":4:", "curly"]),
    (('"queue"', "'queue'"), [":4:", "double quotes"]),
    (("0.5", "0,5"), [":3:", "decimal"]),
    (("0.5", '"0,5"'), ["parameters.load", "decimal"]),
    (("0.5", "1e999"), [":3", "too large"]),
    (("0.5", "NaN"), [":3:"]),
    (("0.5},", "0.5}"), [":3:", "comma"]),
    (("2}\n}", "2}\n} junk"), [":7:"]),
    (("2}\n}", "2}\n"), ["close"]),
    (('"run"', '/* "run"'), [":6:", "comment"]),
    (("Caf", "\\u0000"), [":2", "u0000"]),
    (("Caf", "\\ud800"), [":2"]),
    (('"service": 1', '"service": 1, "service": 2'), ['"service"', "repeated"]),
    (('"service": 1', '"service": 1, "Service": 2'), ["ervice", "repeated"]),
    (("horizon", "horizn"), [":6:", "run.horizn", 'did you mean "horizon"']),
    (("rate=load", "rate=Load"), ["model.interarrival", 'did you mean "load"']),
    (("rate=load", "5"), ["mean=", "rate="]),
    (('"horizon"', '"seed": 9007199254740993, "horizon"'), ["run.seed", "quotes"]),
    (('"horizon"', '"batch_length": 5, "horizon"'), ["batch_length", "horizon"]),
    (('"name"', '"format": 2, "name"'), ["format 1"]),
])
def test_mistakes_are_named_with_their_place(pairs, words):
    message = refusal(changed(*pairs))
    assert all(word in message for word in words), message


@pytest.mark.parametrize("content, word", [
    (b"", "empty"), (b"[]", "object"), (b"PK\3\4...", "workbook"), (b"{\0}" + b" " * 99, "zero"),
    (b"```json\n{}\n```", "Markdown"),
    (CLEAN.encode("utf-16")[:-1], "cut short"), (CLEAN.encode() + b"\xff", "UTF-8"),
    (CLEAN.encode().replace(b"Caf", b"\xebCaf"), "UTF-8")])
def test_what_is_not_an_experiment(tmp_path, content, word):
    path = tmp_path / "file.json"
    path.write_bytes(content)
    assert word in refusal(None, path)


def test_text_in_any_script_reaches_every_output(tmp_path):
    name = "受付 שלום Ωж \U0001F600"
    experiment = {
        "model": {"type": "network", "sources": {"in": {"interarrival": 2, "to": name}},
                  "stations": {name: {"service": 1}}}, "run": {"horizon": 9}}
    table, page = tmp_path / "out.csv", tmp_path / "out.html"
    assert f"{name}.wait" in result(experiment, "--csv", table, "--html", page)["scenarios"][0][
        "metrics"]
    assert name in table.read_text(encoding="utf-8") and name in page.read_text(encoding="utf-8")
    for command in (["validate"], ["graph"], ["trace"], ["trace", "--format", "jsonl"]):
        assert name in desexp(*command, experiment=experiment).stdout


def test_a_name_cannot_command_the_terminal():
    process = desexp("validate", experiment={"name": "a\x1b[2J\x9bb", "model": QUEUE})
    assert process.stdout.startswith("name:         a [2J  b\n")


def with_service(service):
    return json.dumps({"model": {**QUEUE, "service": service}})


def with_keys(**keys):
    return json.dumps({"model": QUEUE, **keys})


PAST_THE_LIMITS = {
    "bytes": (lambda: with_keys(description="x" * (65 << 20)), "limit"),
    "nesting": (lambda: '{"model": ' + "[" * 1000000, "64"),
    "values": (lambda: '{"model": [' + "0," * 3000000 + "0]}", "limit"),
    "brackets": (lambda: with_service("(" * 100000 + "1" + ")" * 100000), "256"),
    "signs": (lambda: with_service("!" * 100000 + "1"), "256"),
    "expression": (lambda: with_service("1" + " " * (17 << 20)), "limit"),
    "parameters": (lambda: with_keys(parameters={f"p{i}": 1 for i in range(10001)}), "10000"),
    "chain": (lambda: with_keys(parameters={"p5000": 1, **{
        f"p{i}": f"p{i + 1}" for i in range(5000)}}), "200"),
    "grid": (lambda: with_keys(parameters={"a": 1}, sweep={"a": {"from": 1, "to": 1e15}}),
             "1000000"),
    "terms": (lambda: with_service("1" + "+1" * 5000000), "5000000"),
    "classes": (lambda: json.dumps({"model": {
        "type": "network", "classes": [f"c{i}" for i in range(1000)],
        "stations": {f"s{i}": {"service": 1} for i in range(1000)}}}), "250000"),
    "batches": (lambda: with_keys(run={"batch_length": 1, "batches": 1e9}), "1000000"),
}


def cap_memory():
    if not os.environ.get("DESEXP_SANITIZE"):
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))


@pytest.mark.parametrize("case", PAST_THE_LIMITS)
def test_limits_are_refused_within_two_gigabytes(case):
    make, word = PAST_THE_LIMITS[case]
    process = subprocess.run([DESEXP, "validate", "-"], input=make(), capture_output=True,
                             text=True, timeout=120, preexec_fn=cap_memory)
    assert process.returncode == 2 and word in process.stderr, process.stderr[:500]
    assert len(process.stderr) < 1000


def test_a_large_experiment_within_the_limits_is_read():
    experiment = {"parameters": {f"p{i}": i for i in range(10000)},
                  "model": {**QUEUE, "service": f"cycle({[1] * 200000})"}}
    assert desexp("validate", experiment=experiment).returncode == 0


def test_many_calls_on_one_column_share_it(tmp_path):
    """A copy for each call would take 3.2 GB."""
    (tmp_path / "log.csv").write_text("a,b\n" + "1,2\n" * 200000)
    stations = {f"s{i}": {"service": f"cycle('log.csv', column='{'ab'[i % 2]}')",
                          "initial_customers": 1} for i in range(2000)}
    experiment = {"model": {"type": "network", "stations": stations},
                  "run": {"until": "empty", "replications": 1}}
    process = desexp(experiment=experiment, cwd=tmp_path, preexec_fn=cap_memory)
    found = json.loads(process.stdout)["scenarios"][0]["metrics"]
    assert [found[f"s{i}.response_time"]["mean"] for i in (0, 1, 1998, 1999)] == [1, 2, 1, 2]


def test_a_table_is_found_beside_the_experiment_and_blamed_by_cell(tmp_path):
    path, table = tmp_path / "shop.json", tmp_path / "log.csv"
    path.write_text(json.dumps({
        "model": {**QUEUE, "service": "cycle('log.csv', column='took', unit='minutes')"},
        "run": {"warmup": 2, "horizon": 10}}))
    table.write_text("Shop\n\nNo;Took\n1;0:00:30\n2;0:01:00\n", encoding="utf-16")
    assert result(path)["scenarios"][0]["metrics"]["response_time"]["mean"] == 0.75
    table.write_text("No;Took\n1;0:00:30\n2;soon\n")
    message = refusal(None, path)
    assert "model.service" in message and "log.csv, row 3, column 2 (Took)" in message
