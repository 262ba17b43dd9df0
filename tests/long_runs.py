"""One study of every kind, and ways to catch a run in the middle."""
import json
import signal
import subprocess
import time

from support import DESEXP

QUEUE = {"type": "queue", "interarrival": "exponential(rate=load)",
         "service": "exponential(mean=1)"}
GRAPH = {"type": "event_graph", "state": {"N": 0}, "start": [{"schedule": "Come"}],
         "events": {"Come": {"do": "N++", "edges": [
             {"schedule": "Come", "after": "exponential(rate=load)"},
             {"schedule": "Go", "after": "uniform(0, 2)"}]}, "Go": {"do": "N--"}},
         "metrics": {"inside": {"time_average": "N"}}}


def study(run, model=QUEUE, **sections):
    return {"parameters": {"load": 0.6}, "model": model, "run": run, **sections}


def precision(relative):
    return {"metrics": ["wait"], "relative": relative}


STUDIES = {
    "steady": study({"warmup": 50, "batch_length": 200, "replications": 13},
                    measure={"quantiles": {"wait": [0.9]}}),
    "periods": study({"horizon": 60, "batches": 3, "replications": 3000, "antithetic": True}),
    "program": study({"horizon": 300, "replications": 9}, GRAPH, sweep={"load": [1, 2, 3]}),
    "precision": study({"horizon": 200, "precision": precision(0.03)}),
    "automatic": study({"precision": precision(0.03)}, sweep={"load": [0.4, 0.7]}),
    "found warm-up": study({"warmup": "auto", "batch_length": 300, "replications": 6}),
    "compare": study({"horizon": 300}, scenarios={"now": {}, "less": {"load": 0.5}},
                     compare={"baseline": "now"}),
    "select": study({"horizon": 300}, sweep={"load": [0.5, 0.52, 0.54, 0.8]},
                    select={"minimize": "wait", "indifference": 0.05}),
}
ENDLESS = study({"horizon": 2e4, "replications": 10**7})


def save(experiment, folder, name="experiment.json"):
    (folder / name).write_text(json.dumps(experiment))
    return folder / name


def start(*arguments, **options):
    """A suite that runs in the background ignores SIGINT, which its children must not inherit."""
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    return subprocess.Popen([DESEXP, *map(str, arguments)], stdout=subprocess.PIPE,
                            stderr=subprocess.PIPE, encoding="utf-8", **options)


def journal_bytes(journal):
    """The files of a folder in use come and go."""
    try:
        return sum(file.stat().st_size for file in journal.glob("*.journal"))
    except FileNotFoundError:
        return 0


def await_journal(process, journal, size):
    """Returns when the journal holds more than `size` bytes, or the process has ended."""
    deadline = time.monotonic() + 120
    while process.poll() is None and journal_bytes(journal) <= size:
        if time.monotonic() > deadline:
            process.terminate()
            raise AssertionError("the journal does not grow")
        time.sleep(0.001)
