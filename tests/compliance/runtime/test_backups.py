import zipfile
from io import StringIO
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import DatabaseError
from django.utils import timezone

from accounts.services import record_default
from compliance.runtime.backups import archive
from compliance.runtime.backups.services import back_up, restore
from compliance.runtime.errors import CannotRun
from compliance.runtime.scratch import scratch_database
from rules.decisions.models import Decision
from rules.foundation.actors import SYSTEM
from tests.factories import make_account

pytestmark = pytest.mark.django_db


def test_a_backup_restores_elsewhere_with_its_uploads_and_verifies(tmp_path):
    path, now = tmp_path / "a backup.zip", timezone.now()
    with scratch_database():
        record_default(make_account().trader, now.date(), 50_000, actor=SYSTEM, at=now)
        default_storage.save("imports/行情.csv", ContentFile(b"15457"))
        decisions = list(Decision.objects.values())
        call_command("backup", path, stdout=StringIO())
    assert decisions and path.stat().st_mode & 0o777 == 0o600

    with scratch_database():
        with pytest.raises(CannotRun, match="--replace"):
            restore(path)
        output = StringIO()
        call_command("restore", path, replace=True, stdout=output)
        assert list(Decision.objects.values()) == decisions
        assert Path(default_storage.path("imports/行情.csv")).read_bytes() == b"15457"
        assert len(output.getvalue().splitlines()) > 1
        with pytest.raises(DatabaseError, match="Cannot update or delete"):
            Decision.objects.update(at=now)


def test_a_damaged_backup_changes_nothing(tmp_path):
    path, cut, unreadable = tmp_path / "whole.zip", tmp_path / "cut.zip", tmp_path / "unreadable.zip"
    with scratch_database():
        back_up(path, at=timezone.now())
        with pytest.raises(CannotRun, match="never overwrites"):
            back_up(path, at=timezone.now())
        User.objects.create(username="later")
        cut.write_bytes(path.read_bytes()[:-200])
        dump = zipfile.ZipFile(path).read(archive.DATABASE)
        with unreadable.open("wb") as file:
            archive.pack(file, [(archive.DATABASE, ContentFile(dump[:-200]))], at=timezone.now(), demo=False)
        for damaged, message in [
            (cut, "damaged"),
            (unreadable, "pg_restore"),
            (tmp_path / "no", "Cannot unpack"),
        ]:
            with pytest.raises(CannotRun, match=message):
                restore(damaged, replace=True)
        assert User.objects.get().username == "later"


def test_a_backup_of_the_demo_does_not_replace_real_data(tmp_path):
    with (tmp_path / "demo.zip").open("wb") as file:
        archive.pack(file, [], at=timezone.now(), demo=True)
    with pytest.raises(CannotRun, match="add --demo"):
        archive.unpack(tmp_path / "demo.zip", tmp_path, demo=False)


def test_a_folder_that_is_missing_is_not_taken_for_a_file(tmp_path):
    with pytest.raises(CannotRun, match="There is no folder"):
        call_command("backup", tmp_path / "backups")
    assert list(tmp_path.iterdir()) == []
