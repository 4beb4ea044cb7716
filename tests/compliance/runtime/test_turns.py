import asyncio

from compliance.runtime.web import turns
from compliance.runtime.web.turns import ORDER, OTHER, PRICE, Turns

RANKS = {"price": PRICE, "order": ORDER, "fill": OTHER}


class Door:
    """Requests, such as "fill 1", that run until they are told to end."""

    def __init__(self):
        self.turns, self.running, self._tasks = Turns(), [], {}

    async def ask(self, *names):
        for name in names:
            self._tasks[name] = asyncio.create_task(self._run(name))
        return await self._settled()

    async def end(self, *names):
        for name in names:
            self._tasks[name].cancel()
        return await self._settled()

    async def _run(self, name):
        async with self.turns.take(RANKS[name.split()[0]]):
            self.running.append(name)
            try:
                await asyncio.Event().wait()
            finally:
                self.running.remove(name)

    async def _settled(self):
        for _step in range(10):
            await asyncio.sleep(0)
        return self.running


def test_prices_never_wait_orders_go_next_and_few_run_at_once(monkeypatch):
    monkeypatch.setattr(turns, "BRIEF_SECONDS", 600)
    monkeypatch.setattr(turns, "monotonic", lambda: 0)

    async def story():
        door = Door()
        assert await door.ask("fill 1", "fill 2", "fill 3", "fill 4") == ["fill 1", "fill 2"]
        assert await door.ask("order 1", "order 2", "price") == ["fill 1", "fill 2", "order 1", "price"]
        assert await door.end("fill 1", "fill 2") == ["order 1", "price", "order 2"]
        assert await door.end("order 1", "order 2", "fill 3") == ["price"]
        assert await door.end("price") == ["fill 4"]

    asyncio.run(story())


def test_after_a_slow_push_the_rest_run_one_at_a_time_for_a_while(monkeypatch):
    monkeypatch.setattr(turns, "BRIEF_SECONDS", 600)

    async def story():
        door, now = Door(), 0
        monkeypatch.setattr(turns, "monotonic", lambda: now)
        await door.ask("price 1")
        now = 1
        await door.end("price 1")
        assert await door.ask("order 1", "order 2", "order 3", "price 2") == ["order 1", "price 2"]
        assert await door.end("price 2") == ["order 1"]
        now = 2
        assert await door.end("order 1") == ["order 2", "order 3"]

    asyncio.run(story())


def test_a_stream_of_orders_does_not_starve_the_rest(monkeypatch):
    monkeypatch.setattr(turns, "BRIEF_SECONDS", 600)

    async def story():
        door = Door()
        monkeypatch.setattr(turns, "monotonic", lambda: 0)
        await door.ask("order 1", "order 2", "order 3", "fill")
        monkeypatch.setattr(turns, "monotonic", lambda: 2)
        await door.ask("order 4")
        assert await door.end("order 1", "order 2") == ["order 3", "fill", "order 4"]

    asyncio.run(story())


def test_requests_that_wait_for_a_lock_hold_up_no_other(monkeypatch):
    monkeypatch.setattr(turns, "BRIEF_SECONDS", 0.001)

    async def story():
        door = Door()
        await door.ask(*(f"fill {n}" for n in range(8)))
        while len(door.running) < 8:
            await asyncio.sleep(0.001)
        return door.running[-1]

    assert asyncio.run(asyncio.wait_for(story(), 60)) == "fill 7"
