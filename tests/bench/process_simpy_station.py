"""The filling station of experiments/filling_station.json in SimPy: a resource for the pumps and a
container for the tank. Usage: process_simpy_station.py DAYS"""
import json
import random
import sys


def car(environment, pumps, tank, totals):
    came = environment.now
    litres = 50 - random.randint(5, 25)
    with pumps.request() as turn:
        yield turn
        yield tank.get(litres)
        yield environment.timeout(litres / 2)
    totals["cars"] += 1
    totals["stay"] += environment.now - came


def road(environment, pumps, tank, totals):
    while True:
        yield environment.timeout(random.randint(30, 300))
        environment.process(car(environment, pumps, tank, totals))


def lorry(environment, tank):
    yield environment.timeout(300)
    yield tank.put(tank.capacity - tank.level)


def attendant(environment, tank, totals):
    while True:
        if tank.level < 50:
            yield environment.process(lorry(environment, tank))
            totals["lorries"] += 1
        yield environment.timeout(10)


def main(days):
    import simpy
    random.seed(1)
    totals = {"cars": 0, "stay": 0, "lorries": 0}
    environment = simpy.Environment()
    tank = simpy.Container(environment, 200, init=200)
    environment.process(attendant(environment, tank, totals))
    environment.process(road(environment, simpy.Resource(environment, 2), tank, totals))
    seconds = max(days * 86400, 3600)
    environment.run(until=seconds)
    print(json.dumps({"Car.response_time": totals["stay"] / totals["cars"],
                      "Lorry.throughput": totals["lorries"] / seconds}))


if __name__ == "__main__":
    main(int(sys.argv[1]))
