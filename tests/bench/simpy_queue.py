"""M/M/1 at load 0.9 in SimPy, as its documentation would have it: a process for each customer and
a resource for the server. Usage: simpy_queue.py CUSTOMERS"""
import json
import random
import sys

import simpy


def customer(environment, server, totals):
    arrived = environment.now
    with server.request() as turn:
        yield turn
        totals["wait"] += environment.now - arrived
        totals["wait_probability"] += environment.now > arrived
        yield environment.timeout(random.expovariate(1))
    totals["response_time"] += environment.now - arrived


def source(environment, customers, totals):
    server = simpy.Resource(environment)
    for _ in range(customers):
        yield environment.timeout(random.expovariate(0.9))
        environment.process(customer(environment, server, totals))


def main(customers):
    random.seed(1)
    totals = {"wait": 0, "wait_probability": 0, "response_time": 0}
    environment = simpy.Environment()
    environment.process(source(environment, customers, totals))
    environment.run()
    print(json.dumps({name: total / customers for name, total in totals.items()}))


if __name__ == "__main__":
    main(int(sys.argv[1]))
