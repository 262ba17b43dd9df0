"""The machine shop of models.py in SimPy, with interrupts for breakdowns and a pre-emptive resource
for the repairer. Usage: simpy_machine_shop.py MONTHS"""
import json
import random
import sys

import simpy

MONTH = 4 * 7 * 24 * 60


def wear(environment, victim):
    yield environment.timeout(random.expovariate(1 / 300))
    victim.interrupt()


def machine(environment, repairer, totals):
    part = max(random.gauss(10, 2), 0)
    while True:
        environment.process(wear(environment, environment.active_process))
        try:
            while True:
                began = environment.now
                yield environment.timeout(part)
                totals["parts"] += 1
                part = max(random.gauss(10, 2), 0)
        except simpy.Interrupt:
            part -= environment.now - began
        with repairer.request(priority=0) as turn:
            yield turn
            yield environment.timeout(30)
        totals["repairer.machine.throughput"] += 1


def chores(environment, repairer):
    left = 30
    while True:
        with repairer.request(priority=1) as turn:
            try:
                began = environment.now
                yield turn
                began = environment.now
                yield environment.timeout(left)
                left = 30
            except simpy.Interrupt:
                left = max(left - (environment.now - began), 0)


def main(months):
    random.seed(1)
    totals = {"parts": 0, "repairer.machine.throughput": 0}
    for _ in range(months):
        environment = simpy.Environment()
        repairer = simpy.PreemptiveResource(environment)
        for _ in range(10):
            environment.process(machine(environment, repairer, totals))
        environment.process(chores(environment, repairer))
        environment.run(until=MONTH)
    print(json.dumps({name: total / MONTH / max(months, 1) for name, total in totals.items()}))


if __name__ == "__main__":
    main(int(sys.argv[1]))
