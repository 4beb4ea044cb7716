import pytest

from compliance.runtime.errors import CannotRun
from compliance.settings import environment
from compliance.settings.outgoing import _gateway
from compliance.settings.storage import _database

PRODUCTION = {
    "FENGKONG_URL": "https://risk.example.invalid",
    "DATABASE_URL": "postgresql://%2Fnonexistent/real?sslmode=require",
    "CELERY_BROKER_URL": "redis+socket:///nonexistent/real",
    "FENGKONG_SECRET_KEY": "made-up for a test, and long enough for Django to accept it",
    "FENGKONG_SMTP_HOST": "mail.example.invalid",
    "FENGKONG_ORDER_GATEWAY_URL": "https://orders.example.invalid/",
    "FENGKONG_SMS_GATEWAY_URL": "https://sms.example.invalid/",
    "FENGKONG_ORDER_GATEWAY_SECRET": "made-up for a test",
    "FENGKONG_SMS_GATEWAY_SECRET": "made-up for a test",
    "FENGKONG_IMPORT_FOLDER": "/nonexistent/real",
}


@pytest.mark.processes
def test_the_deployment_check_is_clean_in_production_settings(installation):
    result = installation.run("check", "--deploy", "--fail-level=WARNING", **PRODUCTION)
    assert result.returncode == 0, result.stderr


@pytest.mark.processes
def test_the_demo_takes_no_real_server_or_key_from_the_environment(installation):
    settings = installation.run("diffsettings", "--demo", **PRODUCTION).stdout
    assert "SANDBOX = True" in settings
    for real in ("example.invalid", "nonexistent", "made-up for a test"):
        assert real not in settings


@pytest.mark.processes
def test_a_bad_setting_or_a_missing_server_gets_a_message_and_no_traceback(installation):
    for variables, message in [
        ({"DATABASE_URL": "mysql:///real"}, "DATABASE_URL must look like"),
        ({"CELERY_BROKER_URL": "cache:6379"}, "CELERY_BROKER_URL must start with"),
        ({"FENGKONG_URL": "risk.example.invalid"}, "FENGKONG_URL must look like"),
        (PRODUCTION, "Cannot reach the database that DATABASE_URL names"),
        ({"FENGKONG_DATA_DIR": f"{__file__}/data"}, "Set FENGKONG_DATA_DIR"),
    ]:
        result = installation.run("backup", **variables)
        assert result.returncode == 1 and message in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("read", "value"),
    [
        (environment.flag, "maybe"),
        (lambda name: environment.number(name, 1), "-3"),
        (lambda name: environment.choice(name, ["text"]), "xml"),
        (lambda name: environment.choices(name, ["spreads"]), "spreads,other"),
    ],
)
def test_a_bad_value_names_its_variable(monkeypatch, read, value):
    monkeypatch.setenv("FENGKONG_EXAMPLE", value)
    with pytest.raises(CannotRun, match="FENGKONG_EXAMPLE must be"):
        read("FENGKONG_EXAMPLE")


@pytest.mark.parametrize(
    ("url", "secret", "message"),
    [
        ("http://127.0.0.1/orders", "", "needs FENGKONG_EXAMPLE_SECRET"),
        ("127.0.0.1", "made-up", "must look like"),
    ],
)
def test_a_gateway_needs_an_address_and_a_key(monkeypatch, url, secret, message):
    monkeypatch.setenv("FENGKONG_EXAMPLE_URL", url)
    monkeypatch.setenv("FENGKONG_EXAMPLE_SECRET", secret)
    with pytest.raises(CannotRun, match=message):
        _gateway("FENGKONG_EXAMPLE")


def test_a_secret_may_be_in_a_file(monkeypatch, tmp_path):
    (tmp_path / "key").write_text("made-up\n")
    monkeypatch.setenv("FENGKONG_EXAMPLE_FILE", str(tmp_path / "key"))
    assert environment.secret("FENGKONG_EXAMPLE") == "made-up"


def test_a_connection_gives_up_on_a_dead_network_as_the_url_says_or_else_soon():
    options = _database("postgresql://db.example.invalid/real?keepalives_idle=60")["OPTIONS"]
    assert (int(options["keepalives_idle"]), options["tcp_user_timeout"]) == (60, 30_000)
