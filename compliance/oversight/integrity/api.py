from rest_framework import routers

from compliance.oversight.integrity.models import Seal
from compliance.oversight.integrity.seals import copy_of
from rules.foundation.api.serializers import RecordSerializer
from rules.foundation.api.views import RecordViewSet


class SealSerializer(RecordSerializer):
    class Meta:
        model = Seal
        exclude = ("id",)

    def to_representation(self, instance: Seal) -> dict[str, object]:
        return copy_of(instance)


class SealViewSet(RecordViewSet):
    """The daily seals, for another system to keep. Saved to a file, each is what `verify_history` takes."""

    queryset = Seal.objects.all()
    serializer_class = SealSerializer
    lookup_field = "number"


router = routers.SimpleRouter()
router.register("seals", SealViewSet)
urlpatterns = router.urls
