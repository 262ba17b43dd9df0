"""A formula that reads no state is worked out for many calls at once. Reading the clock keeps the
same formula on the interpreter, and nothing in a result may tell the two apart."""
import random

import pytest

from support import desexp, scenario, warning_codes

DRAWS = ["uniform(0, 3)", "exponential(mean=1)", "discrete_uniform(0, 3)", "bernoulli(0.3)",
         "normal(1, 2)", "discrete([1, 2, 5], [3, 2, 1])", "cycle([2, 0, 7])",
         "gamma(shape=2, scale=1)"]


def value(rng, names, depth):
    if not depth:
        return rng.choice([rng.choice(DRAWS), rng.choice(names or DRAWS), str(rng.randrange(4))])
    a, b = value(rng, names, depth - 1), value(rng, names, depth - 1)
    plain = rng.choice(names or ["2"])
    return rng.choice([f"({a} {rng.choice(['+', '-', '*', '<', '>=', '==', '!='])} {b})",
                       f"{rng.choice(['min', 'max'])}({a}, {b})", f"floor({a})", f"-{plain}",
                       f"({a} > 1 ? {plain} : 3)", f"({a} && {plain} < 2)", f"!{a}"])


def statements(rng):
    names, lines = [], []
    for number in range(rng.randint(1, 5)):
        name = rng.choice([f"let v{number}", f"a{number}", *names])
        lines.append(f"{name} = {value(rng, names, rng.randrange(3))}")
        names.append(name.split()[-1])
    return "; ".join([*lines, f"work = abs({' + '.join(names)})"])


def desk(text, ahead, **run):
    source = {"rate": 1, "set": text if ahead else f"{text}; came = now", "to": "desk"}
    return {"model": {"type": "network", "sources": {"door": source},
                      "stations": {"desk": {"servers": "infinite", "service": "work"}}},
            "run": {"horizon": 100, "replications": 2, **run}}


@pytest.mark.parametrize("seed", range(100))
def test_attributes_are_those_of_the_interpreter(seed):
    text = statements(random.Random(seed))
    assert scenario(desk(text, True))["metrics"] == scenario(desk(text, False))["metrics"], text


@pytest.mark.parametrize("text, words", [
    ("x = uniform(0, 1); y = sqrt(x - 0.02); work = 1", "NaN"),
    ("x = cycle([1, 1, 0]); work = 0 / x; y = sqrt(cycle([1, -1]))", "NaN"),
    *[(f"work = 2 * trace({[1] * count})", "run out") for count in (1, 31, 32, 33, 64)]])
def test_a_failure_comes_at_its_own_call_and_place(text, words):
    ahead, plain = (desexp(experiment=desk(text, flag, horizon=1000)) for flag in (True, False))
    assert ahead.returncode == plain.returncode == 3 and words in ahead.stderr
    # The second line is the formula, and the third has the caret.
    assert ahead.stderr.splitlines()[0:3:2] == plain.stderr.splitlines()[0:3:2]


def test_a_failure_beyond_the_last_call_is_none():
    experiment = desk("work = 2 * trace([1, 2, 3])", True, replications=1)
    experiment["model"]["sources"]["door"]["max_arrivals"] = 3
    assert scenario(experiment)["metrics"]["desk.response_time"]["mean"] == pytest.approx(4)


@pytest.mark.parametrize("engine", ["auto", "events"])
def test_gaps_end_with_their_trace(engine):
    model = {"type": "queue", "interarrival": f"2 * trace({[1] * 40})", "service": 1}
    found = scenario({"model": model, "run": {"until": "empty", "replications": 1}},
                     "--engine", engine)
    assert found["accounts"]["served"] == 40


def test_draws_made_ahead_are_not_counted_as_felt():
    ahead, plain = (scenario(desk("work = bernoulli(0.001) ? 50 : 1", flag, horizon=3))
                    for flag in (True, False))
    assert "rare_input" in warning_codes(ahead) and ahead["warnings"] == plain["warnings"]
