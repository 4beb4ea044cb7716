"""The real web server as a child process, and one client that keeps its connection open."""

import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection

from compliance.runtime import supervisor, web
from tests.processes import wait_until


class Visitor(HTTPConnection):
    def timed(self, method, path, headers, body=None):
        """The status, the body, and the milliseconds until its last byte."""
        began = time.perf_counter()
        self.request(method, path, body, headers)
        response = self.getresponse()
        content = response.read()
        return response.status, content, (time.perf_counter() - began) * 1000

    def is_answered(self):
        try:
            return self.timed("GET", "/admin/login/", {})
        except ConnectionRefusedError:
            self.close()
            return None


@contextmanager
def serving(environment):
    with web.bind(web.LOOPBACK, 0) as listener:
        server = supervisor.Child(["web", f"--socket={listener.fileno()}"], environment, (listener.fileno(),))
        server.start()
        try:
            with closing(Visitor(*listener.getsockname(), timeout=120)) as visitor:
                wait_until(visitor.is_answered)
                yield visitor
        finally:
            supervisor.stop_all([server])
