from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from rules.engine.errors import InvalidInput, NotPermitted
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.span.models import SpanFile
from rules.span.queries import with_risk_arrays
from rules.span.services import import_span_file
from tests.asking import question
from tests.factories import make_actor, taipei
from tests.span_files import TX_LOSSES, USUAL

pytestmark = pytest.mark.django_db
IMPORTED = taipei("2025-03-11T15:00")


def load(text=USUAL, actor=SYSTEM):
    return import_span_file(BytesIO(text.encode()), actor=actor, at=IMPORTED)


def parameters_at(at):
    return with_risk_arrays(question().market, taipei(at), ["TX 202503"]).span


def test_a_file_is_in_force_from_its_import_through_the_next_business_day():
    load()
    assert list(parameters_at("2025-03-12T10:00").arrays["TX 202503"].losses) == TX_LOSSES
    assert parameters_at("2025-03-11T14:59") is None
    assert parameters_at("2025-03-13T10:00") is None


def test_the_same_file_again_changes_nothing_and_a_later_one_takes_its_place():
    assert load() == load()
    load(USUAL.replace("<val>5</val>", "<val>7</val>"))
    assert parameters_at("2025-03-12T10:00").groups["TX"].short_option_minimum == 7


def test_a_refused_file_leaves_nothing():
    with pytest.raises(NotPermitted):
        load(actor=make_actor(Role.AUDITOR))
    with pytest.raises(InvalidInput, match="in the future"):
        load(USUAL.replace("20250311", "20260311"))
    assert not SpanFile.objects.exists()


def test_the_risk_desk_uploads_a_file_and_sees_its_groups(signed_in):
    upload = {"file": SimpleUploadedFile("made-up.spn", USUAL.encode())}
    page = signed_in(Role.RISK).post(reverse("admin:span_spanfile_upload"), upload, "multipart", follow=True)
    assert "1 : 1.32" in page.text
    assert "18,000" in page.text
