"""Column types and base classes that the tables share."""

from typing import Any, ClassVar, Self

from django.db import models
from typing_extensions import TypeVar

from ledger import ids, validation
from ledger.database import sql
from ledger.errors import NotFound

_Set = TypeVar("_Set", contravariant=True, default=int)
_Get = TypeVar("_Get", covariant=True, default=int)


class MoneyField(models.Field[_Set, _Get]):
    """Minor units: `numeric` in the database, `int` in Python. Wide enough for running totals."""

    empty_strings_allowed = False

    def db_type(self, connection: Any) -> str:
        return "numeric(54, 0)"

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> int | None:
        return None if value is None else int(value)


@models.UUIDField.register_lookup
class AnyOf(models.Lookup):
    """`id__any=ids` is `id__in` with one parameter, which is far cheaper for long lists."""

    lookup_name = "any"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s::uuid[])", (*params, sql.id_array(self.rhs))


models.ForeignKey.register_lookup(AnyOf)


class Link(models.ForeignKey):
    """A foreign key on a busy table, to a row that is never deleted.

    It has no constraint, because that would share-lock the tenant or a hot account for each row
    written. The ledger's triggers check their links once per statement instead.
    """

    def __init__(self, to: Any, **options: Any) -> None:
        options = {"on_delete": models.PROTECT, "related_name": "+", **options}
        super().__init__(to, **{**options, "db_constraint": False, "db_index": False})


class Identified(models.Model):
    """A tenant's row with a public id."""

    id_prefix: ClassVar[str]

    id = models.UUIDField(primary_key=True, default=ids.new_id, editable=False)

    objects: ClassVar[models.Manager[Self]] = models.Manager()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.public_id

    @property
    def public_id(self) -> str:
        return ids.show_id(self.id_prefix, self.id)

    @classmethod
    def matching(cls, ref: str, path: str = "") -> models.Q:
        """The condition that selects the row which `ref` names, through `path` if one is given."""
        found = ids.parse_id(cls.id_prefix, ref)
        return models.Q((f"{path}id", found) if found else (f"{path}id__in", []))

    @classmethod
    def find(cls, tenant: Any, ref: str, *related: str, field: str = "") -> Self:
        """The tenant's row of that id or code. A miss names the `field` that gave it, if any."""
        rows = cls.objects.filter(cls.matching(ref), **{"tenant": tenant})
        for row in rows.select_related(*related) if related else rows:
            return row
        raise cls.not_found(ref, field)

    @classmethod
    def not_found(cls, ref: str, field: str = "") -> NotFound:
        what = f"no {cls._meta.verbose_name} {ref[:120]!r}."
        return NotFound.at(field, f"there is {what}") if field else NotFound(f"There is {what}")


class Coded(Identified):
    """A row with a caller's code, which serves wherever its id does."""

    code = models.CharField(max_length=400, db_collation="C")
    name = models.CharField(max_length=validation.MAX_NAME, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.code

    @property
    def label(self) -> str:
        return self.label_of(self.code, self.name)

    @staticmethod
    def label_of(code: str, name: str) -> str:
        """What a page calls it: the code that a person chose, or else its name."""
        return name if name and code.startswith(validation.SYSTEM_PREFIX) else code

    @classmethod
    def matching(cls, ref: str, path: str = "") -> models.Q:
        if ids.SHAPE.fullmatch(ref) or not validation.storable(ref):
            return super().matching(ref, path)
        return models.Q(**{f"{path}code": cls.normal_code(ref)})

    @classmethod
    def normal_code(cls, code: str) -> str:
        return code
