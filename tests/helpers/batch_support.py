"""What the tests of `plnframe batch` share."""

import csv
import os

from plnframe.batch import run as batch
from plnframe.batch import work
from support import BENT, GOLDEN

DECK = BENT.read_bytes()
LISTING = (GOLDEN / "simple_bent.out").read_bytes()


def run_in_process(monkeypatch, folder):
    """Returns the decks that reach a worker. They run in this process: test_batch_workers.py has real ones."""
    names = []

    def in_process(tasks, stopped, workers):
        for task in tasks:
            names.append(task.name)
            yield task, work.examine(task)

    monkeypatch.setattr(batch, "run_tasks", in_process)
    monkeypatch.chdir(folder)
    return names


def put(*names, data=DECK):
    for name in names:
        os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
        with open(name, "wb") as stream:
            stream.write(data)


def summary(column="status"):
    with open("out/summary.csv", newline="", encoding="utf-8") as stream:
        return {row["deck"]: row[column] for row in csv.DictReader(stream)}
