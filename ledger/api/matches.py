"""Routes that match a statement's lines with entries, and say whether an account agrees."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import errors, ids
from ledger.api import fields
from ledger.api.movements import POSTING_REFUSALS
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.reconciliation import MatchFilters
from ledger.models import Account, Entry, Match, MatchItem, StatementLine, Tenant
from ledger.reconciliation import matches
from ledger.reconciliation.missing import match_with_difference
from ledger.reconciliation.rules import check_other
from ledger.reconciliation.standing import latest_standing, standing


class NewMatchSerializer(StrictSerializer):
    lines = Many(child=fields.Id("stl"), default=list)
    entries = Many(child=fields.Id("ent"), default=list)
    difference_account = fields.Text(
        "If the sides are unequal, the account against which the difference is posted. The "
        "request then needs an `Idempotency-Key`.",
        required=False,
    )
    description = fields.Text("Of the difference's movement.", default="")


class MatchSerializer(StrictSerializer):
    id = fields.Id("mat")
    account = fields.Code(example="bank")
    status = fields.Enum(["matched", "undone"])
    lines = Many(child=fields.Id("stl"), help_text="Empty once it is undone.")
    entries = Many(child=fields.Id("ent"), help_text="With that of a posted difference.")
    last_day = fields.Day("Its items are open in reports of earlier days.")
    reason = fields.Text(example="Same amount, on the same day.")
    made_at = fields.Instant()
    made_by = fields.Text(example="automatic")
    undone_at = fields.Instant(allow_null=True)
    undone_by = fields.Text(allow_null=True)


class ReconciliationQuery(StrictSerializer):
    at = fields.Day("At the end of this day. By default, today.", required=False)


class ReconciliationSerializer(StrictSerializer):
    day = fields.Day()
    reconciled = fields.Boolean()
    faults = Many(child=fields.Text(), help_text="Why not, for people. The wording may change.")
    covered = fields.Boolean("Whether statements give the bank's balance.", source="bank_is_known")
    open_lines = fields.Integer()
    open_entries = fields.Integer()
    open_reversals = fields.Integer("The open entries that reverse a matched one.")
    difference = fields.Amount("The ledger, less the bank and the open entries.")


NEW_MATCH, MATCH, NOTHING = NewMatchSerializer(), MatchSerializer(), StrictSerializer()
RECONCILIATION = ReconciliationSerializer()


def _with_items(rows: Sequence[Match]) -> list[dict[str, Any]]:
    sides: dict[tuple[UUID, bool], list[UUID]] = defaultdict(list)
    items = MatchItem.objects.filter(match__in=rows).order_by("id")
    for match, line, entry in items.values_list("match", "line", "entry"):
        sides[match, line is not None].append(line or entry)
    return [
        vars(row)
        | {"account": row.account, "status": "undone" if row.undone_at else "matched"}
        | {"lines": sides[row.id, True], "entries": sides[row.id, False]}
        for row in rows
    ]


def _chosen(tenant: Tenant, given: dict[str, Any]) -> tuple[Account, list[UUID]]:
    """The ids of the lines and entries, and the account of the first."""
    found: list[tuple[UUID, UUID]] = []
    sides: dict[str, Any] = {"lines": StatementLine, "entries": Entry}
    for name, model in sides.items():
        keys = [ids.parse_id(model.id_prefix, ref) for ref in given[name]]
        rows = model.objects.filter(tenant=tenant, id__any=[key for key in keys if key])
        accounts = dict(rows.values_list("id", "account"))
        for index, key in enumerate(keys):
            if key is None or key not in accounts:
                raise model.not_found(given[name][index], f"{name}[{index}]")
            found.append((key, accounts[key]))
    if not found:
        raise errors.InvalidRequest("Give the `lines` and `entries` to match.")
    return Account.objects.get(id=found[0][1]), [key for key, _ in found]


class Matches(ListView):
    """Undone ones included."""

    serializer = MATCH
    filterset_class = MatchFilters

    def rows(self) -> QuerySet[Match]:
        return Match.objects.filter(tenant=self.tenant).select_related("account")

    def records(self, rows: list[Match]) -> list[dict[str, Any]]:
        return _with_items(rows)

    @operation(
        "create_match",
        MATCH,
        201,
        request=NEW_MATCH,
        refusals=[errors.NotFound, matches.AlreadyMatched, *POSTING_REFUSALS],
        idempotent="optional",
    )
    def post(self, request: Request) -> HttpResponse:
        """Match lines and entries of one account. A repeat gives the same match.

        Their sums must be equal, unless `difference_account` takes the difference. That is posted
        on the latest line's day, or else on the first day that is open.
        """
        given = self.parse(NEW_MATCH)
        account, keys = _chosen(self.tenant, given)
        other = None
        if (ref := given.get("difference_account")) is not None:
            other = Account.find(self.tenant, ref, field="difference_account")
            check_other(account, other, "difference_account")
        with matches.reconciling(account):
            before = matches.match_of(keys)
            if other:
                how = {"description": given["description"], "key": self.idempotency_key}
                match_with_difference(account, keys, other=other, actor=self.actor, **how)
            elif not before or len(keys) != before.items.count():
                matches.match(account, [(keys, "Chosen by a program.")], actor=self.actor)
            made = before or matches.match_of(keys)
            assert made
            return self.answer(MATCH, _with_items([made])[0], 201, replayed=bool(before))


class MatchDetail(ApiView):
    @operation("get_match", MATCH)
    def get(self, request: Request, match: str) -> HttpResponse:
        return self.answer(MATCH, _with_items([Match.find(self.tenant, match)])[0])


class MatchUndo(ApiView):
    @operation("undo_match", MATCH, replays=True)
    def post(self, request: Request, match: str) -> HttpResponse:
        """Open its lines and entries again. Nothing that was posted is reversed."""
        found = Match.find(self.tenant, match)
        self.parse(NOTHING)
        replayed = found.undone_at is not None
        matches.unmatch(found, actor=self.actor)
        found.refresh_from_db()
        return self.answer(MATCH, _with_items([found])[0], replayed=replayed)


class AccountReconciliation(ApiView):
    query_serializer = ReconciliationQuery()

    @operation("get_account_reconciliation", RECONCILIATION)
    def get(self, request: Request, account: str) -> HttpResponse:
        """Whether it agrees with its bank, as the report and the closing checklist judge it."""
        found, day = Account.find(self.tenant, account, "asset"), self.query.get("at")
        return self.answer(RECONCILIATION, standing(found, day) if day else latest_standing(found))
