"""The page, the endpoint, the command and the watched folder all end in the same import."""

import hashlib
import io
import json
import time
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from accounts.book.models import Fill
from accounts.models import Account
from compliance.imports.models import ImportedFile
from compliance.imports.progress import percent_done
from compliance.imports.reading import limits
from compliance.imports.registry import all_kinds
from compliance.imports.services import files, folder
from compliance.imports.tasks import import_waiting_files, watch_folder
from rules.alerts.models import Alert
from rules.decisions.models import Decision
from rules.foundation.roles import Role
from rules.market.models import ExchangeRate
from tests.compliance.imports.bringing import SAMPLES, as_bytes, problems, read, sample
from tests.factories import make_account
from tests.processes import wait_until

pytestmark = pytest.mark.django_db
RATES = sample("exchange_rates")


def upload(content):
    return SimpleUploadedFile("匯率.csv", as_bytes(content))


def send(client, content, **fields):
    return client.post("/api/v1/imports/", {"file": upload(content), **fields}, format="multipart")


def preview(client, content):
    return client.post(reverse("imports_upload"), {"file": upload(content)}, format="multipart", follow=True)


def confirm(client):
    url = reverse("admin:imports_importedfile_confirm", args=[ImportedFile.objects.latest("pk").pk])
    return client.post(url, follow=True)


def run(*arguments):
    output = io.StringIO()
    call_command("import_file", *map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


def test_the_page_previews_then_imports_once_and_keeps_the_original(signed_in):
    client, content = signed_in(Role.RISK), RATES.encode("cp950")
    assert "32.45" in preview(client, content).text and not ExchangeRate.objects.exists()
    confirm(client)
    assert "dealt with already" in confirm(client).text
    file = ImportedFile.objects.get()
    assert (file.status, file.brought_by, ExchangeRate.objects.count()) == (
        "imported",
        client.user.username,
        6,
    )
    assert Decision.objects.get(kind="file_import").figures["digest"] == hashlib.sha256(content).hexdigest()
    assert "the same file" in preview(client, content).text

    original = reverse("imports_original", args=[file.pk])
    assert signed_in(Role.AUDITOR).get(original).getvalue() == content
    assert signed_in(Role.OPENING).get(original).status_code == 404


def test_a_role_imports_only_its_own_kinds(signed_in):
    assert signed_in(Role.AUDITOR).get(reverse("imports_upload")).status_code == 403
    assert "your role may not import" in preview(signed_in(Role.RISK), sample("accounts")).text
    assert "王測試" in preview(signed_in(Role.COMPLIANCE), sample("accounts")).text
    assert "does not allow" in confirm(signed_in(Role.RISK)).text
    assert not Account.objects.exists()


def test_a_file_over_the_limit_is_not_kept(signed_in, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert "over the limit" in preview(signed_in(Role.RISK), RATES).text
    assert send(signed_in(Role.API), RATES).json()["code"] == "too_large"
    assert not ImportedFile.objects.exists()


@pytest.mark.parametrize("language", ["en", "zh-hant"])
def test_each_template_is_recognised_as_its_own_kind(signed_in, language):
    client = signed_in(Role.COMPLIANCE)
    for kind in (kind for kind in all_kinds() if kind.template):
        for file_type in ("csv", "xlsx"):
            url = reverse("imports_template", args=[kind.code, file_type])
            blank = client.get(url, headers={"Accept-Language": language}).getvalue()
            assert read(blank) == (kind.code, [], [(None, "", "no_data")])


def test_the_endpoint_previews_confirms_and_lists_problems(signed_in):
    client = signed_in(Role.API)
    checked = send(client, RATES, preview=True).json()
    assert checked["first_records"][0] == {"date": "2025-04-14", "currency": "USD", "rate": "32.45"}
    assert not ExchangeRate.objects.exists()
    assert client.post(f"/api/v1/imported-files/{checked['id']}/confirm/").json()["status"] == "imported"
    assert send(client, RATES).json()["repeats"] == checked["id"]

    refused = send(client, RATES.replace("32.5", "abc"))
    assert (refused.status_code, refused.json()["code"]) == (400, "file_refused")
    kept = client.get(f"/api/v1/imported-files/{refused.json()['id']}/").json()
    assert [(each["row"], each["column"]) for each in kept["problems"]] == [(3, "美元／新台幣")]


def test_a_long_file_is_left_to_the_worker(signed_in, monkeypatch):
    monkeypatch.setattr(files, "SMALL_BYTES", 10)
    client = signed_in(Role.RISK)
    assert "Waiting for the worker" in preview(client, RATES).text
    assert send(client, RATES).status_code == 202
    import_waiting_files(timezone.now())
    assert [file.status for file in ImportedFile.objects.order_by("pk")] == ["previewed", "imported"]


def test_a_file_that_keeps_breaking_the_worker_is_given_up(signed_in, monkeypatch):
    monkeypatch.setattr(files, "SMALL_BYTES", 10)
    monkeypatch.setattr(files, "record_act", lambda *args, **kwargs: 1 / 0)
    send(signed_in(Role.API), RATES)
    import_waiting_files(timezone.now())
    assert problems(ImportedFile.objects.get()) == [(None, "", "interrupted")]
    assert not ExchangeRate.objects.exists()


def test_a_dry_run_prints_every_record_and_keeps_nothing():
    answer = json.loads(run(SAMPLES / "daily_options.csv", "--dry-run", "--json"))
    assert (answer["kind"], len(answer["records"]), answer["problems"]) == ("daily_options", 3, [])
    night = {"contract": "TXO 202505 20000 C", "date": "2025-04-16", "session": "night", "last": "120"}
    assert answer["records"][2].items() >= {**night, "settlement": None}.items()
    assert not ImportedFile.objects.exists()


def test_the_command_imports_once_and_fails_with_the_cause(tmp_path):
    assert "Imported · Records: 6" in run(SAMPLES / "exchange_rates.csv")
    assert json.loads(run(SAMPLES / "exchange_rates.csv", "--json"))["status"] == "repeated"
    with pytest.raises(CommandError, match="refused"):
        run(SAMPLES / "fills.csv")
    with pytest.raises(CommandError, match="No such file"):
        run(tmp_path / "absent.csv")


def test_the_watched_folder_takes_finished_files_in_the_order_that_they_need(settings, tmp_path):
    settings.IMPORT_FOLDER = tmp_path
    contents = {"a.csv": sample("fills"), "b.csv": sample("accounts"), "c.csv": "?", "d.csv.part": RATES}
    for name, content in contents.items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    watch_folder(timezone.now())
    assert not ImportedFile.objects.exists()

    later = timezone.now() + timedelta(minutes=1)
    watch_folder(later)
    import_waiting_files(later)
    assert Fill.objects.count() == 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["d.csv.part", "taken"]
    assert Alert.objects.get(key__startswith="import_refused").params == {"name": "c.csv"}


def test_a_finished_file_waits_for_one_that_is_still_arriving_but_not_for_ever(settings, tmp_path):
    settings.IMPORT_FOLDER = tmp_path
    finished, arriving = tmp_path / "rates.csv", tmp_path / "fills.csv.part"
    finished.write_text(RATES, encoding="utf-8")
    time.sleep(0.05)
    arriving.touch()
    rested = datetime.fromtimestamp(finished.stat().st_ctime + 30.01, UTC)
    assert folder.take_from_folder(rested) == []
    with patch.object(folder, "LONGEST_WAIT", folder.AT_REST):
        assert [file.name for file in folder.take_from_folder(rested)] == ["rates.csv"]


def test_a_reconciliation_comes_after_the_prices_and_fills_that_arrive_with_it():
    order = {kind.code: kind.order for kind in all_kinds()}
    assert order["fills"] < order["daily_futures"] < order["reconciliation"]


def test_a_watched_folder_that_cannot_be_read_raises_an_alert(settings, tmp_path):
    settings.IMPORT_FOLDER = tmp_path / "a file"
    settings.IMPORT_FOLDER.touch()
    watch_folder(timezone.now())
    assert Alert.objects.get(cleared_at=None).key == "watched_folder:a file"


@pytest.mark.processes
def test_an_import_whose_worker_is_killed_is_done_once_by_the_next(processes, signed_in, settings):
    settings.MEDIA_ROOT = f"{processes.environment['FENGKONG_DATA_DIR']}/uploads"
    make_account("0012345")
    rows = (f"0012345,F{n},2025/04/14 09:00,TX 202504,{(-1) ** n},20000,0,0\n" for n in range(22000))
    (worker,) = processes.start("worker background")
    answer = send(signed_in(Role.API), "account,reference,time,contract,lots,price,fee,tax\n" + "".join(rows))
    file = ImportedFile.objects.get(pk=answer.json()["id"])
    wait_until(lambda: (percent_done(file) or 0) > 25)
    processes.kill(worker)
    assert not Fill.objects.exists()

    processes.start("worker background")
    import_waiting_files.kick()
    wait_until(ImportedFile.objects.filter(status="imported").exists)
    assert Fill.objects.count() == 22000
