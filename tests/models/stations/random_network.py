"""Seeded random networks over every feature, with none of the combinations that are refused."""
import random

CLASSES = ["gold", "silver", "bronze"]


class Maker(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.names = [f"s{i}" for i in range(self.randint(1, 5))]
        self.richness = self.choice([0.3, 1, 1, 2])
        self.has_ties = self.random() < 0.5

    def sometimes(self, chance):
        return self.random() < chance * self.richness

    def delay(self, mean):
        if self.has_ties:
            return self.choice([mean, f"discrete_uniform(0, {2 * mean})", f"geometric(1 / {mean})"])
        return self.choice([f"exponential(mean={mean})", f"uniform(0, {2 * mean})"])

    def team(self, may_put_back, may_lose_work=True):
        team = {"servers": self.randint(1, 3)}
        losses = ["restart", "resample"] if may_lose_work else []
        if self.sometimes(0.25):
            values = [self.randint(0, 3), self.randint(1, 3), self.randint(0, 3)]
            team["servers"] = {"times": [0, 7, 12], "values": values, "period": 20}
            if may_put_back:
                team["shift_end"] = self.choice(["finish", "resume"] + losses)
            if team.get("shift_end") == "restart":  # or a long job would never be finished
                values[0], values[2] = max(values[0], 1), max(values[2], 1)
        if self.sometimes(0.2):
            team["failures"] = {"uptime": self.delay(15), "repair": self.delay(2),
                                "job": self.choice(
                                    ["resume"] + losses + ["scrap", "finish"] * may_lose_work)}
        elif isinstance(team["servers"], dict) and self.sometimes(0.2):
            team["servers"]["values"][1] = "infinite"
        if self.sometimes(0.2):
            team["speed"] = self.choice([0.5, 2])
        return team

    def station(self):
        discipline = self.choice(["fifo", "fifo", "lifo", "random", "priority", "priority",
                                  "shortest_first", "processor_sharing"])
        shares = discipline == "processor_sharing"
        station = {"discipline": discipline, "service": self.choice(
            [self.delay(2), "size", {name: self.delay(self.randint(1, 3)) for name in CLASSES}])}
        if discipline == "priority" and self.random() < 0.6:
            station["preempt"] = self.choice(["resume", "restart", "resample"])
        if not shares and self.sometimes(0.25):
            station["pool"] = "staff"
        else:
            if not shares and "preempt" not in station and self.sometimes(0.2):
                station["batch"] = {"min": self.randint(1, 3), "max": 3, "timeout": 4}
            station.update(self.team("batch" not in station, not shares))
        if self.sometimes(0.4):
            station["waiting_room"] = self.randint(0, 3)
            station["when_full"] = self.choice(["drop", "block"])
        else:
            station.update(self.some({"join": True, "initial_customers": {"silver": 3}, "backlog": {
                "waited": [2, 5], "class": ["gold", "bronze"]}}))
        if not shares and self.sometimes(0.25):
            station["patience"] = self.delay(4)
        station.update(self.some({"balk": "queue_length > 1 && bernoulli(0.5)",
                                  "release": "token", "release_after": "token"}))
        if not {"initial_customers", "backlog"} & set(station):
            station.update(self.some({"acquire": "token"}))
        return station

    def some(self, options):
        return {key: value for key, value in options.items() if self.sometimes(0.12)}

    def route(self, stations, later):
        """Only routes by chance lead back, so that every customer leaves in the end."""
        if not later or (len(later) < len(stations) and self.random() < 0.3):
            return [{"station": self.choice(self.names), "probability": 0.25,
                     **self.some({"class": self.choice(CLASSES), "set": "size = 1"})}
                    for _ in range(self.randint(0, 2))]
        targets = self.sample(later, self.randint(1, len(later)))
        lanes = [{"station": name, **({"if": "size > 1"} if self.random() < 0.3 else {})}
                 for name in targets]
        routes = [targets[0], {"round_robin": lanes},
                  {"by_class": {name: self.choice(targets) for name in CLASSES[1:]}},
                  [{"if": "count % 3 == 0", "set": "count += 1"}, {"station": targets[0]}],
                  {"shortest_queue": lanes, "ties": self.choice(["first", "random"])},
                  [{"station": name, "if": f"{name}.in_system < 3"} for name in targets]]
        if not any({"join", "acquire"} & set(stations[name]) for name in targets):
            routes += [{"shortest_queue": lanes, "jockey": self.randint(2, 3)}] * 2
        if all(stations[name].get("when_full") != "block" for name in targets):
            routes.append({"fork": lanes[:2]})
        return self.choice(routes)

    def pool(self, users):
        members = {"ann": self.team(True), "bob": self.team(True)}
        members["bob"]["skills"] = self.sample(users, self.randint(1, len(users)))
        return {"members": members, "choose": self.choice(["longest_idle", "fastest", "in_order"]),
                "next": self.choice(["longest_wait", "priority", "longest_queue", "in_order"])}

    def source(self, stations):
        timing = self.choice([{"interarrival": self.delay(2)},
                              {"rate": {"times": [0, 9], "values": [0.2, 2], "period": 12}}])
        return {**timing, "class": {"gold": 0.25, "silver": 0.25, "bronze": 0.5},
                **self.some({"batch_size": "discrete_uniform(0, 3)", "max_arrivals": 40}),
                "set": f"size = {self.delay(2)}; count += 1",
                "to": self.route(stations, self.names)}


def random_network(seed, closing_time):
    maker = Maker(seed)
    stations = {name: maker.station() for name in maker.names}
    for index, station in enumerate(stations.values()):
        station["to"] = maker.route(stations, maker.names[index + 1:])
        for key in ("on_abandon", "on_loss"):
            if maker.sometimes(0.3):
                station[key] = maker.route(stations, maker.names[index + 1:])
    users = [name for name, station in stations.items() if "pool" in station]
    return {"type": "network", "closing_time": closing_time, "resources": {"token": 4},
            "state": {"count": 0},
            "classes": {name: {"priority": rank} for rank, name in enumerate(CLASSES)},
            "pools": {"staff": maker.pool(users)} if users else {}, "stations": stations,
            "sources": {f"door{i}": maker.source(stations) for i in range(maker.randint(1, 2))}}


def stranding_network(seed):
    """Some of its batches cannot fill, rosters end with nobody on duty, and repairs never end."""
    model, maker = random_network(seed, closing_time=30), Maker(seed + 1)
    for team in [*model["stations"].values(),
                 *model["pools"].get("staff", {}).get("members", {}).values()]:
        if "batch" in team and maker.random() < 0.7:
            del team["batch"]["timeout"]
        if isinstance(team.get("servers"), dict) and maker.random() < 0.7:
            team["servers"] = {"times": [0, 25, 45, 60], "values": [2, 0, maker.randint(0, 1), 0]}
        if "failures" in team and maker.random() < 0.5:
            team["failures"]["repair"] = "now > 20 && bernoulli(0.5) && now < 40 ? infinity : 2"
    return model


def plain_network(seed):
    """First in, first out, with one class and routes by chance."""
    maker = Maker(seed)

    def route():
        return maker.choice([maker.choice(maker.names), [], [
            {"station": maker.choice(maker.names), "probability": 0.4} for _ in range(2)]])
    stations = {name: {"service": maker.delay(2), "servers": maker.randint(1, 3), "to": route(),
                       **maker.some({"waiting_room": 2, "initial_customers": 3})}
                for name in maker.names}
    sources = {f"door{i}": {"interarrival": maker.delay(3), "to": maker.choice(maker.names),
                            **maker.some({"closing_time": 150, "max_arrivals": 30})}
               for i in range(2)}
    return {"type": "network", "stations": stations, "sources": sources}
