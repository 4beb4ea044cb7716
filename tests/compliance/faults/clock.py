"""A clock that the test and its processes share. It runs at the real speed, and the test puts it forward."""

from datetime import UTC, datetime, timedelta


class SharedClock:
    def __init__(self, folder):
        self._file = folder / "offset"

    def now(self):
        return datetime.now(UTC) + timedelta(seconds=float(self._file.read_text()))

    def set(self, time):
        draft = self._file.with_suffix(".new")
        draft.write_text(str((time - datetime.now(UTC)).total_seconds()))
        draft.replace(self._file)

    def skip(self, seconds):
        self.set(self.now() + timedelta(seconds=seconds))
