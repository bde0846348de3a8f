"""Fits that sleep, hang, crash or wait for each other, and the processes that they leave."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from tests.helpers import Tally

GRID = {"a": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}
BAD = 0.3  # would be the winner


def segfault():
    ctypes.string_at(0)


def memory_killer():
    os.kill(os.getpid(), signal.SIGKILL)


def sudden_exit():
    os._exit(3)


def sleep():
    time.sleep(600)


def stuck_in_c():
    re.match("(a+)+$", "a" * 80 + "b")  # holds the GIL


@dataclass
class Child:
    """Starts a process, notes its id in a folder, and then does something."""

    folder: Path
    then: object

    def __call__(self):
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        for pid in (child.pid, os.getpid()):
            (self.folder / str(pid)).touch()
        self.then()


@dataclass
class Trap:
    """For ``on_fit``: the candidate ``a=BAD`` does something, and the others take a moment."""

    action: object
    finished: Tally | None = None
    seconds: float = 0.05

    def __call__(self, model):
        if model.a == BAD:
            self.action()
        time.sleep(self.seconds)
        if self.finished is not None:
            self.finished()


class Watcher:
    """For ``on_fit`` on threads: notes which candidates are being fitted together."""

    def __init__(self, during=lambda model: time.sleep(0.01)):
        self.during, self.lock = during, threading.Lock()
        self.running, self.crowds, self.started = [], [], []

    def __deepcopy__(self, memo):
        return self

    def __call__(self, model):
        key = model.a, model.b
        with self.lock:
            self.running.append(key)
            self.started.append(key)
            self.crowds.append(list(self.running))
        try:
            self.during(model)
        finally:
            with self.lock:
                self.running.remove(key)


def alive(pids, patience=10):
    """Return those of the processes that have not ended within a few seconds."""

    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    end = time.monotonic() + patience
    while (found := [pid for pid in pids if running(pid)]) and time.monotonic() < end:
        time.sleep(0.05)
    return found


def pids_in(folder):
    return [int(path.name) for path in folder.iterdir()]
