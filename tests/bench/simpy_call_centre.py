"""experiments/call_centre.json in SimPy. Usage: simpy_call_centre.py DAYS"""
import json
import random
import sys

import simpy

DAY, TRUNKS = 480, 8


def call(environment, lines, team, talk, totals):
    arrived = environment.now
    line = lines.request()
    yield line
    yield environment.timeout(random.uniform(0.5, 1.5))
    queued = environment.now
    with team.request() as turn:
        yield turn
        lines.release(line)
        totals["wait"] += environment.now - queued
        yield environment.timeout(random.triangular(*talk))
    totals["stay"] += environment.now - arrived
    totals["served"] += 1


def source(environment, totals):
    lines = simpy.Resource(environment, TRUNKS)
    stereo, other = simpy.Resource(environment, 2), simpy.Resource(environment, 4)
    while True:
        yield environment.timeout(random.expovariate(1))
        team, talk = (stereo, (2, 12, 5)) if random.random() < 0.25 else (other, (1, 10, 3))
        if lines.count < TRUNKS:
            environment.process(call(environment, lines, team, talk, totals))


def main(days):
    random.seed(1)
    totals = {"wait": 0, "stay": 0, "served": 0}
    for _ in range(days):
        environment = simpy.Environment()
        environment.process(source(environment, totals))
        environment.run(until=DAY)
    print(json.dumps({"system.response_time": totals["stay"] / max(totals["served"], 1),
                      "system.throughput": totals["served"] / DAY / max(days, 1)}))


if __name__ == "__main__":
    main(int(sys.argv[1]))
