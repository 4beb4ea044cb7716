from tests.duties import market, set_clock  # noqa: F401
