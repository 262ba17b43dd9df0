"""Measures how well `fit --model` recovers random networks from their visits.

    python3 tests/discovery/recovery.py FIRST_SEED COUNT"""
import statistics
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent))
from known_logs import recover, servers_of  # noqa: E402


def main(first, count):
    exact, matched, errors = 0, 0, []
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            truth, found, error = recover(seed, Path(folder))
        is_exact = servers_of(found.model) == servers_of(truth)
        exact += is_exact
        matched += "The model matches the log." in found.said
        errors.append(abs(error))
        if not is_exact or abs(error) > 0.05:
            print(f"seed {seed}: {error:+.1%}, {servers_of(found.model)} for {servers_of(truth)}")
    print(f"Of {count} networks, {exact} have their stations and servers exactly, and {matched} "
          f"are said to match. {sum(error <= 0.05 for error in errors)} have the response time "
          f"within 5%; the median error is {statistics.median(errors):.1%}, and the greatest "
          f"{max(errors):.1%}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
