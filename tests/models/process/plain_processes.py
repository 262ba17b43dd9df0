"""A slow interpreter of process models, written from docs/processes.md. A process is a generator,
and after every change all requests and all conditions are looked at afresh."""
import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass, field

CAPACITY, HOLD, ARRIVAL, TIMEOUT = range(4)


@dataclass(eq=False)
class Copy:
    name: str
    id: int
    born: int
    parent: object
    steps: object = None
    uses: list = field(default_factory=list)
    pause: object = None  # "hold", a Request or a condition, until it is over
    since: int = 0
    timer: object = None
    left: object = None  # of a hold that stands still
    value: object = None  # of the pause that is over

    def owed(self):
        return sum(use.owed for use in self.uses)


@dataclass(eq=False)
class Use:
    copy: Copy
    resource: str
    units: int
    owed: int
    priority: int
    came: int
    arrival: int
    start: int


@dataclass(eq=False)
class Request:
    copy: Copy
    units: dict
    priority: int
    came: int
    time: int = 0
    preempts: bool = False
    debt: object = None


class World:
    def __init__(self, capacities, overtaking, bodies):
        self.capacity, self.overtaking, self.bodies = dict(capacities), overtaking, bodies
        self.now, self.counter, self.ids = 0, itertools.count(), itertools.count(1)
        self.live, self.ready, self.held_back, self.timers, self.requests = {}, [], [], [], []
        self.areas, self.counts, self.samples = Counter(), Counter(), defaultdict(list)
        self.visits = []

    def uses(self, resource):
        return [use for copy in self.live.values() for use in copy.uses if use.resource == resource]

    def in_use(self, resource):
        return sum(use.units - use.owed for use in self.uses(resource))

    def free(self, resource):
        return max(0, self.capacity[resource] - self.in_use(resource))

    def line(self, resource=None):
        debts = [Request(use.copy, {use.resource: use.owed}, use.priority, use.came, debt=use)
                 for copy in self.live.values() for use in copy.uses if use.owed]
        waiting = [one for one in self.requests + debts if not resource or resource in one.units]
        return sorted(waiting, key=lambda one: (one.priority, one.came))

    def children(self, copy):
        return sum(other.parent is copy for other in self.live.values())

    def at(self, time, kind, action):
        self.timers.append(timer := (time, kind, next(self.counter), action))
        return timer

    def spawn(self, name, parent=None):
        copy = Copy(name, next(self.ids), self.now, parent)
        copy.steps = self.bodies[name](self, copy)
        self.live[copy.id] = copy
        self.ready.append(copy)
        return copy.id

    def stop_timer(self, copy):
        if copy.timer in self.timers:
            self.timers.remove(copy.timer)
        copy.timer = copy.left = None

    def end_pause(self, copy, value):
        self.stop_timer(copy)
        copy.pause, copy.value = None, value
        self.ready.append(copy)

    def break_off(self, copy, how):
        pause = copy.pause
        if pause:
            self.end_pause(copy, False)
        if isinstance(pause, Request):
            self.requests.remove(pause)
            for resource, units in pause.units.items():
                self.counts[resource, how] += 1
                self.visits.append((copy.id, resource, pause.time, None, self.now, how, units))
            self.hand_on()

    def interrupt(self, id):
        if id in self.live:
            self.break_off(self.live[id], "interrupted")

    def victims(self, request, resource):
        return sorted((use for use in self.uses(resource) if request.preempts
                       and use.priority > request.priority and use.copy is not request.copy),
                      key=lambda use: (use.priority, use.start, use.came), reverse=True)

    def can_be_met(self, request):
        for resource, units in request.units.items():
            takeable = sum(use.units - use.owed for use in self.victims(request, resource))
            if self.in_use(resource) - takeable + units > self.capacity[resource]:
                return False
            if resource not in self.overtaking and self.line(resource)[0].came != request.came:
                return False
        return True

    def meet(self, request):
        copy = request.copy
        if request.debt:
            request.debt.owed = 0
            self.follow_debts(copy)
            return
        self.requests.remove(request)
        for resource, units in request.units.items():
            for use in self.victims(request, resource):
                lacking = self.in_use(resource) + units - self.capacity[resource]
                use.owed += max(0, min(lacking, use.units - use.owed))
                self.follow_debts(use.copy)
            copy.uses.append(Use(copy, resource, units, 0, request.priority, request.came,
                                 request.time, self.now))
            self.samples[f"{resource}.wait"].append(self.now - request.time)
            self.samples[f"{resource}.wait_probability"].append(self.now > request.time)
        if copy.pause is request:
            self.end_pause(copy, True)

    def follow_debts(self, copy):
        if copy.pause == "hold" and copy.owed() and copy.timer:
            left = copy.timer[0] - self.now
            self.stop_timer(copy)
            copy.left = left
        elif copy.pause == "hold" and not copy.owed() and copy.left is not None:
            copy.timer = self.at(self.now + copy.left, HOLD, lambda: self.end_pause(copy, True))
            copy.left = None
        elif not copy.owed() and copy in self.held_back:
            self.held_back.remove(copy)
            self.ready.append(copy)

    def hand_on(self):
        while request := next(filter(self.can_be_met, self.line()), None):
            self.meet(request)

    def pause(self, copy, what, timeout):
        copy.pause, copy.since = what, next(self.counter)
        if timeout is not None:
            copy.timer = self.at(self.now + timeout, TIMEOUT,
                                 lambda: self.break_off(copy, "abandoned"))
        return (yield)

    def hold(self, copy, time):
        copy.pause, copy.left = "hold", time
        self.follow_debts(copy)
        return (yield)

    def seize(self, copy, units, priority, timeout, preempts):
        request = Request(copy, units, priority, next(self.counter), self.now, preempts)
        self.requests.append(request)
        if not self.can_be_met(request):
            return (yield from self.pause(copy, request, timeout))
        self.meet(request)
        self.hand_on()
        return True

    def wait_until(self, copy, condition, timeout):
        return condition() or (yield from self.pause(copy, condition, timeout))

    def give_back(self, use, units):
        self.visits.append((use.copy.id, use.resource, use.arrival, use.start, self.now, "served",
                            units))
        use.units -= units
        use.owed = max(0, use.owed - units)
        if not use.units:
            use.copy.uses.remove(use)

    def release(self, copy, resource, units=None):
        mine = [use for use in reversed(copy.uses) if use.resource == resource]
        units = sum(use.units for use in mine) if units is None else units
        for part in ("owed", "units"):
            for use in mine:
                if now := min(units, getattr(use, part)):
                    self.give_back(use, now)
                    units -= now
        self.hand_on()

    def go_on(self, copy):
        try:
            copy.steps.send(copy.value)
        except StopIteration:
            for use in list(copy.uses):
                self.give_back(use, use.units)
            del self.live[copy.id]
            self.samples[f"{copy.name}.response_time"].append(self.now - copy.born)
            self.hand_on()

    def change_capacity(self, resource, capacity):
        self.capacity[resource] = capacity
        if not any(timer[:2] == (self.now, CAPACITY) for timer in self.timers):
            self.hand_on()

    def move_clock(self, time):
        for resource, capacity in self.capacity.items():
            for name, level in [("in_use", self.in_use(resource)),
                                ("queue_length", len(self.line(resource))),
                                ("duty", max(capacity, self.in_use(resource)))]:
                self.areas[f"{resource}.{name}"] += level * (time - self.now)
        for copy in self.live.values():
            self.areas[f"{copy.name}.in_system"] += time - self.now
        self.now = time

    def run(self, horizon):
        while True:
            if self.ready:
                copy = self.ready.pop(0)
                self.held_back.append(copy) if copy.owed() else self.go_on(copy)
            elif passing := [copy for copy in self.live.values()
                             if callable(copy.pause) and not copy.owed() and copy.pause()]:
                self.end_pause(min(passing, key=lambda copy: copy.since), True)
            elif self.timers and min(self.timers)[0] < horizon:
                self.timers.remove(timer := min(self.timers))
                self.move_clock(timer[0])
                timer[3]()
            else:
                return self.move_clock(horizon)

    def metrics(self):
        found = {name: sum(values) / len(values) for name, values in self.samples.items()}
        found.update({name: area / self.now for name, area in self.areas.items()})
        for resource in self.capacity:
            if duty := found.pop(f"{resource}.duty"):
                found[f"{resource}.utilization"] = found[f"{resource}.in_use"] / duty
            asked = (len(self.samples[f"{resource}.wait"]) + self.counts[resource, "abandoned"]
                     + self.counts[resource, "interrupted"]
                     + sum(resource in request.units for request in self.requests))
            if asked:
                abandoned = self.counts[resource, "abandoned"]
                found[f"{resource}.abandon_probability"] = abandoned / asked
        return found
