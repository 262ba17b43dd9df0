"""A model that cannot be right is called wrong, with the true cause and no other."""
import csv

import pytest
from known_logs import discover, network, visits_of

CAUSES = ["shared staff", "work outside the log", "batching", "parallel steps"]
SHARED = network(0.8, {"a": {"pool": "staff", "service": "exponential(mean=1)", "to": "b"},
                       "b": {"pool": "staff", "service": "exponential(mean=1)"}},
                 pools={"staff": {"servers": 2}})


def causes_in(found):
    return [cause for cause in CAUSES if cause in found.said]


def rewrite(path, keep=lambda row: True, without=()):
    rows = [row for row in csv.DictReader(path.read_text().splitlines()) if keep(row)]
    with path.open("w") as file:
        writer = csv.DictWriter(file, [key for key in rows[0] if key not in without],
                                extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.mark.parametrize("without", [[], ["server"], ["arrival", "departure", "server"]])
def test_shared_staff(without, tmp_path):
    found = discover(rewrite(visits_of(SHARED, 5000, tmp_path), without=without))
    assert causes_in(found) == ["shared staff"]
    assert "most of all a;" in found.said and "[model_disagrees]" in found.said
    assert "does not match the log" in found.experiment["description"]


def test_work_that_is_left_out_of_the_log(tmp_path):
    path = rewrite(visits_of(SHARED, 5000, tmp_path), lambda row: row["station"] == "a")
    found = discover(path)
    assert causes_in(found) == ["work outside the log"] and "DISAGREES" in found.said


def test_batching(tmp_path):
    oven = {"type": "queue", "rate": 1, "service": "uniform(2, 3)", "batch": {"min": 4}}
    found = discover(visits_of(oven, 4000, tmp_path))
    assert causes_in(found) == ["batching"] and "DISAGREES" in found.said


@pytest.mark.parametrize("without", [[], ["arrival", "departure"]])
def test_parallel_steps(without, tmp_path):
    split = network(0.3, {"in": {"service": 0.5, "to": {"fork": ["x", "y"]}},
                          "x": {"service": "uniform(1, 3)", "to": "out"},
                          "y": {"service": "uniform(1, 3)", "to": "out"},
                          "out": {"service": 0.5, "join": True}})
    found = discover(rewrite(visits_of(split, 10000, tmp_path), without=without))
    assert causes_in(found) == ["parallel steps"] and "does not match" in found.said


def test_time_between_steps(tmp_path):
    line = network(0.5, {"a": {"service": 1, "to": "walk"},
                         "walk": {"service": 5, "servers": "infinite", "to": "b"},
                         "b": {"service": "exponential(mean=1)"}})
    found = discover(rewrite(visits_of(line, 6000, tmp_path), lambda row: row["station"] != "walk"))
    assert "does not match the log in the response time" in found.said
    assert "between one step and the next" in found.said


def test_an_order_of_service_that_the_model_lacks(tmp_path):
    model = {"type": "queue", "rate": 0.8, "service": "exponential(mean=1)",
             "discipline": "shortest_first"}
    found = discover(visits_of(model, 30000, tmp_path))
    assert "DISAGREES" in found.said and "the order of service" in found.said


def test_a_limit_that_spans_stations_is_put_down_to_the_one_that_turns_away(tmp_path):
    centre = network(1, {"menu": {"servers": "infinite", "service": 1, "acquire": "lines",
                                  "to": "agent"},
                         "agent": {"service": "exponential(mean=0.9)", "release": "lines"}},
                     resources={"lines": 5})
    found = discover(visits_of(centre, 20000, tmp_path))
    assert "DISAGREES" in found.said and "by which menu turns customers away" in found.said


def test_a_short_log_is_not_called_a_confirmation(tmp_path):
    found = discover(visits_of({"type": "queue", "rate": 1, "service": 0.5}, 30, tmp_path))
    assert "The model matches the log." not in found.said and "[few_values]" in found.said
