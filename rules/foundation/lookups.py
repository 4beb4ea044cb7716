"""`field__any=[...]` is `field__in` as one array parameter, so that long lists of ids cost little."""

from typing import Any

from django.db import models

from rules.foundation.arrays import as_array


@models.ForeignObject.register_lookup
@models.Field.register_lookup
class AnyOf(models.Lookup):
    lookup_name = "any"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        field = getattr(self.lhs.output_field, "target_field", self.lhs.output_field)
        element = "text" if isinstance(field, models.CharField) else field.cast_db_type(connection)
        return f"{column} = ANY(%s::{element}[])", [*params, as_array(self.rhs)]
