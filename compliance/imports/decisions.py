from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind

CHAIN = "imports"

FILE_IMPORT = Kind(
    "file_import",
    _("File import"),
    {"imported": (_("Imported"), "good")},
    headline=("file_name", "record_count"),
)
