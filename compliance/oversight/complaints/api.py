from typing import Any

from django.urls import path
from rest_framework import routers, serializers

from accounts.listing import AccountRecordFilter, AccountRecords, AccountRecordSerializer
from accounts.scope import AccountField
from compliance.oversight.complaints.models import Complaint
from compliance.oversight.complaints.services import receive_complaint
from rules.foundation.api.serializers import InputSerializer
from rules.foundation.api.views import VerbView


class ComplaintSerializer(AccountRecordSerializer):
    reference = serializers.CharField(read_only=True)

    class Meta:
        model = Complaint
        exclude = ("assignee",)


class ComplaintFilter(AccountRecordFilter):
    class Meta:
        model = Complaint
        fields = ("status",)


class ComplaintViewSet(AccountRecords):
    queryset = Complaint.objects.select_related("account").prefetch_related("packs")
    serializer_class = ComplaintSerializer
    filterset_class = ComplaintFilter


class NewComplaintSerializer(InputSerializer):
    account = AccountField()
    received_on = serializers.DateField()
    route = serializers.ChoiceField(Complaint.Route.choices)
    summary = serializers.CharField(max_length=8000)
    first_day = serializers.DateField(help_text="The first day in dispute.")
    last_day = serializers.DateField()


class ReceiveComplaintView(VerbView):
    """Record a complaint that a call centre or a web form has taken."""

    permission = "complaints.add_complaint"
    serializer_class = NewComplaintSerializer
    answer_class = ComplaintSerializer

    def perform(self, data: Any, **actor_and_time: Any) -> Complaint:
        return receive_complaint(**data, **actor_and_time)


router = routers.SimpleRouter()
router.register("complaints", ComplaintViewSet)
urlpatterns = [
    path("complaints/receive/", ReceiveComplaintView.as_view(), name="complaint-receive"),
    *router.urls,
]
