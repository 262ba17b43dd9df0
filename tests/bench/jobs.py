"""What the rows of the benchmark are made of: jobs, and ways to state their outcome."""
import math
import os
import subprocess
import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Iterator, Optional

import models
from harness import Job, Json, Outcome, Row, run
from models import LOAD

MM1 = models.single_server_truth()
PYTHON = "/usr/bin/python3" if os.path.exists("/usr/bin/python3") else sys.executable


def lacks_vectors(level: str) -> str:
    flag = {"avx512": "avx512dq", "avx2": "avx2"}.get(level, "")
    return "" if flag in Path("/proc/cpuinfo").read_text().split() else flag


@cache
def lacks_simpy() -> str:
    failed = subprocess.run([PYTHON, "-c", "import simpy"], capture_output=True).returncode
    return "python3-simpy3" if failed else ""


def queue_tolerance(customers: float) -> float:
    """Six standard errors: that of the M/M/1 wait at load 0.9 is 21 / sqrt(customers) of it."""
    return 6 * 22 / math.sqrt(customers)


def speed(outcome: Outcome) -> str:
    return f"{outcome.speed:{',.0f' if outcome.speed >= 100 else '.3g'}}x as fast"


def cost(outcome: Outcome) -> str:
    return f"{1 / outcome.speed:.3g}x the time"


def added(outcome: Outcome) -> str:
    return f"{1 / outcome.speed - 1:+.1%} time"


def memory(outcome: Outcome) -> str:
    return f"{outcome.subject.peak_bytes / 1e6:.1f} MB"


def share_simulating(outcome: Outcome) -> str:
    return f"{outcome.speed:.0%} simulating, {memory(outcome)}"


@dataclass
class Bench:
    build: Path
    scale: float
    peers: dict[tuple[str, str], list[str]]  # commands, by the peer's name and the model's
    other: Optional[Path]  # another build of desexp

    def desexp(self, experiment: Json, units: float, truth: dict[str, float], tolerance: float,
               *options: str) -> Job:
        command = [str(self.build / "desexp"), "-", "--threads", "1", "--detail", "summary"]
        return Job([*command, *options], units, truth, tolerance, experiment)

    def steady(self, model: Json, customers: float, *options: str,
               truth: Optional[dict[str, float]] = None, replications: int = 1,
               rate: float = LOAD) -> Job:
        customers *= self.scale
        length = customers / replications / rate / 20
        experiment = {"model": model, "run": {"batch_length": length, "replications": replications}}
        return self.desexp(experiment, customers, truth or MM1, queue_tolerance(customers),
                           *options)

    def until(self, model: Json, horizon: float, units: float, truth: dict[str, float],
              tolerance: float) -> Job:
        experiment = {"model": model, "run": {"horizon": horizon, "replications": 1}}
        return self.desexp(experiment, units, truth, tolerance)

    def program(self, name: str) -> str:
        return str(self.build / "tests/bench" / f"bench_{name}")

    def peer(self, command: list[str], customers: float) -> Job:
        count = round(customers * self.scale)
        return Job([*command, str(count)], count, MM1, queue_tolerance(count))

    def baseline(self, name: str = "queue") -> Job:
        return self.peer([self.program(name)], 4e6)

    def recursion(self) -> Job:
        return self.steady(models.queue(), 2e8)

    def variates(self, job: Job, offered_load: float) -> Job:
        """The draws of a job's customers, and nothing else."""
        return replace(job, command=[self.program("variates"), str(round(job.units))],
                       truth={"offered_load": offered_load})

    def loop(self) -> Job:
        return replace(self.peer([self.program("loop")], 2e7), experiment={"model": models.queue()})

    def events(self) -> Job:
        return self.steady(models.queue(), 1e7, "--engine", "events")

    def on_avx2(self, name: str, what: str, unit: str, job: Job, baseline: Job) -> Row:
        return Row(name, f"{what}, recursion, avx2", unit,
                   replace(job, environment={"DESEXP_VECTOR": "avx2"}), "baseline", baseline, speed,
                   missing=lacks_vectors("avx2"))

    def outside(self, command: list[str], customers: float, truth: dict[str, float]) -> Job:
        """Another simulator. Its start-up is taken off its time, though desexp's is not."""
        start_up = Job([*command, "100"], 100, truth, math.inf)
        return replace(self.peer(command, customers), truth=truth, start_up=start_up)

    def simpy(self, script: str, size: float, truth: dict[str, float]) -> Job:
        return self.outside([PYTHON, str(Path(__file__).with_name(script))], size, truth)

    def peers_of(self, model: str, truth: dict[str, float]) -> Iterator[tuple[str, Job]]:
        for (name, its_model), command in self.peers.items():
            if its_model == model:
                pilot = run(replace(self, scale=1).outside(command, 1e5, truth), self.build)
                yield name, self.outside(command, min(max(0.4 / pilot.cost, 1e5), 1e7), truth)

    def queue_peers(self) -> Iterator[tuple[str, Job, str]]:
        """Those that run M/M/1, each with what this machine lacks for it."""
        yield "SimPy", self.simpy("simpy_queue.py", 1e5, MM1), lacks_simpy()
        yield from ((name, job, "") for name, job in self.peers_of("queue", MM1))
