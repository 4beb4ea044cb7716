"""The command as an operator runs it: in another folder, on its own embedded server."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import requests

from compliance.runtime.postgres.cluster import Cluster
from tests.processes import wait_until

# .ci/wheel names an installed copy.
COMMAND = os.environ.get("TEST_COMMAND") or Path(__file__).parents[3] / "manage.py"


class Installation:
    def __init__(self):
        self.home = Path(tempfile.mkdtemp(prefix="風控 a folder's name "))
        self.home.chmod(0o755)
        self.data = self.home / "the data"
        ours = ("FENGKONG_", "DATABASE_URL", "DJANGO_", "CELERY_", "PYTHONPATH")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.environment["FENGKONG_DATA_DIR"] = str(self.data)
        self.environment["FENGKONG_POSTGRES"] = os.environ.get("FENGKONG_POSTGRES", "")
        self.started = []

    def _launch(self, arguments, environment, **streams):
        command = [COMMAND] if os.environ.get("TEST_COMMAND") else [sys.executable, COMMAND]
        process = subprocess.Popen(
            [*command, *arguments], cwd=self.home, env=self.environment | environment, text=True, **streams
        )
        self.started.append(process)
        return process

    def run(self, *arguments, **environment):
        process = self._launch(arguments, environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        output, errors = process.communicate(timeout=300)
        return subprocess.CompletedProcess(arguments, process.returncode, output, errors)

    def begin(self, *arguments, **environment):
        """Its output gathers in `process.log`."""
        log = self.home / f"{len(self.started)}.log"
        with log.open("w") as file:
            process = self._launch(arguments, environment, stdout=file, stderr=file)
        process.log = log
        return process

    def serve(self, *arguments, **environment):
        process = self.begin(*arguments, **environment)
        wait_until(lambda: "Ctrl-C" in process.log.read_text() or process.poll() is not None, timeout=400)
        process.greeting = process.log.read_text()
        assert process.poll() is None, process.greeting
        process.address = re.search(r"http://127.0.0.1:\d+", process.greeting).group()
        return process

    def remove(self):
        for process in self.started:
            process.terminate()
            process.wait()
        for folder in (self.data, self.data / "demo", self.data / "scratch"):
            if (folder / "postgres").exists():
                Cluster(folder).destroy()
        shutil.rmtree(self.home)


def family_of(process, data):
    """Its children, and the database server, which is nobody's child."""
    return [*psutil.Process(process.pid).children(recursive=True), Cluster(data).server()]


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


class Visitor(requests.Session):
    def __init__(self):
        super().__init__()
        self.trust_env = False

    def submit(self, url, **fields):
        form = self.get(url)
        return self.post(form.url, {"csrfmiddlewaretoken": self.cookies["csrftoken"], **fields})
