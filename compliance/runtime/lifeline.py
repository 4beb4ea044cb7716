"""A child's standard input is a pipe that closes when its parent ends, even by kill -9."""

import os
import signal
import threading


def end_with_parent() -> None:
    threading.Thread(target=_await_parents_end, name="lifeline", daemon=True).start()


def _await_parents_end() -> None:
    while os.read(0, 1):
        pass
    if os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
