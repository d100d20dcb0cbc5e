from typing import Any

from django.db.backends.postgresql import schema

# django-pgtrigger's triggers all call this, and released migrations make it in `public`.
_IGNORE = "{}._pgtrigger_should_ignore"
_IN_PUBLIC = _IGNORE.format('"public"')


class DatabaseSchemaEditor(schema.DatabaseSchemaEditor):
    """Makes everything in the books' own schema, which may be the only one that the role has."""

    def execute(self, sql: Any, params: Any = ()) -> None:
        if _IN_PUBLIC in str(sql):
            with self.connection.cursor() as cursor:
                cursor.execute("SELECT current_schema()")
                ((ours,),) = cursor.fetchall()
            sql = str(sql).replace(_IN_PUBLIC, _IGNORE.format(self.quote_name(ours)))
        super().execute(sql, params)
