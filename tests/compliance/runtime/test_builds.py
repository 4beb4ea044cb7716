import pytest

from compliance.runtime.errors import CannotRun
from compliance.runtime.postgres import builds
from compliance.runtime.postgres.cluster import Cluster


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A machine with no PostgreSQL but those that the test installs."""
    monkeypatch.delenv(builds.VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(builds, "SYSTEM_FOLDERS", (f"{str(tmp_path).lstrip('/')}/*/bin",))

    def install(major):
        folder = tmp_path / str(major) / "bin"
        folder.mkdir(parents=True)
        (folder / "initdb").write_text(f"#!/bin/sh\necho 'initdb (PostgreSQL) {major}.4 (Debian)'\n")
        (folder / "initdb").chmod(0o755)
        return folder

    return install


def test_the_machines_own_build_is_preferred_to_the_packaged_one(install):
    install(14)
    assert builds.server_build().packaged
    install(15)
    newest = install(16)
    assert builds.server_build() == builds.Build(newest, 16)


def test_a_database_stays_on_the_version_that_made_it(install, tmp_path):
    cluster = Cluster(tmp_path)
    cluster.folder.mkdir()
    (cluster.folder / "PG_VERSION").write_text("15\n")
    install(17)
    with pytest.raises(CannotRun, match="PostgreSQL 15, which made this database"):
        assert cluster.build
    own = install(15)
    assert cluster.build.programs == own


def test_a_build_can_be_named(install, monkeypatch):
    older, too_old = install(15), install(14)
    install(16)
    monkeypatch.setenv(builds.VARIABLE, str(older))
    assert builds.server_build().programs == older
    monkeypatch.setenv(builds.VARIABLE, "packaged")
    assert builds.server_build().packaged
    monkeypatch.setenv(builds.VARIABLE, str(too_old))
    with pytest.raises(CannotRun, match=r"FENGKONG_POSTGRES names .* version 15 or later"):
        builds.server_build()
