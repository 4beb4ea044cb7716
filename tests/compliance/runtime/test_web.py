"""The real web server, with two processes of one thread each."""

import signal
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPResponse

import psutil
import pytest
from django.db import connection, transaction
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from accounts.standing import lock_accounts
from compliance.access.services.clients import create_client, issue_token
from compliance.runtime import supervisor, web
from compliance.runtime.web import lanes
from rules.foundation.actors import SYSTEM
from tests.compliance.runtime.installation import have_ended
from tests.factories import make_account
from tests.processes import wait_until

WAITING = "SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted AND datname = %s"


class Served(ExitStack):
    def __init__(self, processes):
        super().__init__()
        listener = self.enter_context(web.bind(web.LOOPBACK, 0))
        self.address, number = listener.getsockname(), listener.fileno()
        environment = processes.environment | {"FENGKONG_WEB_PROCESSES": "2", "FENGKONG_WEB_THREADS": "2"}
        self.server = supervisor.Child(["web", f"--socket={number}"], environment, (number,))
        processes.children.append(self.server)
        self.server.start()
        self.parent = psutil.Process(self.server.process.pid)
        wait_until(lambda: len(self.parent.children()) == 2)

    def connect(self):
        return self.enter_context(closing(HTTPConnection(*self.address, timeout=60)))

    def connect_to_each(self):
        """The other process is frozen meanwhile."""
        clients = []
        for other in self.parent.children():
            other.suspend()
            clients.append(self.connect())
            ask(clients[-1], "/healthz")
            other.resume()
        return clients

    def begin(self, text):
        client = self.enter_context(socket.create_connection(self.address, 60))
        client.sendall(text.encode())
        return client


def ask(client, path, headers=None, body=None):
    client.request("GET" if body is None else "POST", path, body, headers or {})
    return answer(client.getresponse())


def answer(response):
    return response.status, response.read().decode()


def answer_on(client):
    with HTTPResponse(client) as response:
        response.begin()
        return answer(response)


def bearer(name, per_minute=60_000):
    now = {"actor": SYSTEM, "at": timezone.now()}
    token = issue_token(create_client(name, requests_per_minute=per_minute, **now), ["all"], **now)
    return {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}


def waiting_for_locks():
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(WAITING, [connection.settings_dict["NAME"]])
        return cursor.fetchone()[0]


@pytest.mark.processes
def test_nothing_waits_for_a_lock_or_a_slow_client_and_a_stop_lets_requests_finish(processes):
    account, headers = make_account(), bearer("orders")
    with Served(processes) as served:
        clients, feeds = served.connect_to_each(), served.connect_to_each()
        for _ in range(6):
            served.begin("POST /api/v1/prices/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
            served.begin("GET /healthz HTTP/1.1\r\nHo").close()
        huge = served.begin("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2000000000\r\n\r\n")
        assert answer_on(huge)[0] == 413
        assert answer_on(served.begin("nonsense\r\n\r\n"))[0] == 400
        status, script = ask(clients[0], "/static/admin/js/vendor/jquery/jquery.js?" + "x" * 20_000)
        assert status == 200 and len(script) > 250_000 and script.endswith("} );\n")

        with transaction.atomic():
            lock_accounts([account.pk])
            for client in clients:
                body = f'{{"account": "{account.number}", "amount": 5}}'.encode()
                client.request("POST", "/api/v1/deposits/", iter([body[:9], body[9:]]), headers)
            wait_until(lambda: waiting_for_locks() == 2)
            for feed in feeds:
                assert ask(feed, "/api/v1/prices/", headers, '{"prices": {"TX 209901": 1}}')[0] == 200
                assert '"database": {"alive": true' in ask(feed, "/healthz")[1]
            family = served.parent.children()
            served.server.send(signal.SIGTERM)
            assert [feed.sock.recv(1) for feed in feeds] == [b"", b""]
        assert [answer(client.getresponse())[0] for client in clients] == [201, 201]
    assert served.server.process.wait(60) == 0 and have_ended(family)


@pytest.mark.processes
def test_the_processes_share_limits_and_metrics_and_are_replaced_and_end_with_their_parent(processes):
    limited, prometheus = bearer("limited", per_minute=3), bearer("prometheus")

    def counted(client):
        families = text_string_to_metric_families(ask(client, "/metrics", prometheus)[1])
        samples = [sample for family in families for sample in family.samples]
        assert sum(each.name == "process_resident_memory_bytes" for each in samples) == 1
        counts = (each for each in samples if each.name == "fengkong_request_seconds_count")
        return {each.labels["status"]: each.value for each in counts if "alert" in each.labels["view"]}

    with Served(processes) as served:
        clients = served.connect_to_each()
        assert [ask(each, "/api/v1/alerts/", limited)[0] for each in clients * 2] == [200, 200, 200, 429]
        assert [counted(each) for each in clients] == [{"2xx": 3, "4xx": 1}] * 2

        first = served.parent.children()
        for each in first:
            each.kill()
        wait_until(lambda: len(set(served.parent.children()) - set(first)) == 2)
        assert counted(served.connect()) == {"2xx": 3, "4xx": 1}

        family = served.parent.children()
        served.parent.kill()
        wait_until(lambda: have_ended(family))


@pytest.mark.parametrize(
    ("trusted", "forwarded", "address", "scheme"),
    [
        ("", b"192.0.2.1", "127.0.0.1", "http"),
        ("192.0.2.9", b"192.0.2.1", "127.0.0.1", "http"),
        ("127.0.0.1", b"192.0.2.7, 192.0.2.1", "192.0.2.1", "https"),
        ("*", b"192.0.2.1:4711", "192.0.2.1", "https"),
        ("*", b"[2001:db8::1]:4711", "2001:db8::1", "https"),
        ("*", b"2001:db8::1", "2001:db8::1", "https"),
        ("*", b"", "127.0.0.1", "https"),
    ],
)
def test_only_the_trusted_proxy_says_who_asks_and_how(trusted, forwarded, address, scheme):
    scope = {"method": "GET", "raw_path": b"//%E9%A2%A8", "query_string": b"", "http_version": "1.1"}
    scope |= {"server": ("127.0.0.1", 80), "client": ("127.0.0.1", 5)}
    scope["headers"] = [(b"x-forwarded-for", forwarded), (b"x-forwarded-proto", b"https")]
    environ = lanes._environ(scope, trusted)
    assert (environ["REMOTE_ADDR"], environ["wsgi.url_scheme"]) == (address, scheme)
    assert environ["PATH_INFO"].encode("latin-1").decode() == "/風"
    assert not [key for key in environ if "FORWARDED" in key]
