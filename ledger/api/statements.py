"""Routes that import, read and withdraw bank statements."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from msgspec.structs import asdict
from rest_framework.request import Request

from ledger import errors
from ledger.api import fields
from ledger.api.multipart import Upload, read_form
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from ledger.files import limits
from ledger.files.choices import DATE_ORDERS, DECIMAL_MARKS, DELIMITERS, FEES, Choices
from ledger.files.problems import FileRefused
from ledger.filters import reconciliation as filters
from ledger.imports.runs import refusal_result
from ledger.imports.uploads import name_of
from ledger.models import Account, Statement, StatementLine
from ledger.posting import dry_runs
from ledger.reconciliation.importing import Instructions, import_statement, preview
from ledger.reconciliation.summary import Summary
from ledger.reconciliation.withdrawing import withdraw_statement

_OF_A_LINE = ["account__asset", "matched", "statement"]


class ImportSerializer(StrictSerializer):
    file = Upload("In any format that `import_statement` reads, up to 50 MB.")
    account = fields.Text("The ledger's account for this bank account.", example="bank")
    commit = fields.Flag("Store and match the new lines. Otherwise, a preview.", default=False)
    bank_account = fields.Text("Its number, if the file has several.", required=False)
    closing_balance = fields.Amount("In minor units, if the file gives none.", required=False)
    fee_account = fields.Text("Post and match the fee lines against this account.", required=False)
    invert = fields.Flag("Money out is written as positive.", required=False)
    credit_mark = fields.Text("What a column of sides has for money in.", required=False)
    fees = fields.Enum(FEES, required=False)
    encoding = fields.Text(example="cp1252", required=False)
    delimiter = fields.Enum(DELIMITERS, required=False)
    decimal_mark = fields.Enum(DECIMAL_MARKS, required=False)
    date_order = fields.Enum(DATE_ORDERS, required=False)
    sheet = fields.Text(required=False)
    column = Many(
        child=fields.Text(example="date=Booked"),
        help_text="`NAME=HEADING`, once for each column that must be named.",
        required=False,
    )


class FiguresSerializer(StrictSerializer):
    account = fields.Code(example="bank")
    asset = fields.Code(source="account.asset", example="USD")
    format = fields.Text(example="CSV")
    bank_account = fields.Text()
    first_day = fields.Day()
    last_day = fields.Day()
    opening_balance = fields.Amount(source="opening", allow_null=True)
    closing_balance = fields.Amount(source="closing", allow_null=True)
    line_count = fields.Integer()
    new_count = fields.Integer("The lines that no earlier file had.")


class StatementSerializer(FiguresSerializer):
    id = fields.Id("stm")
    file_name = fields.Text(example="march.csv")
    status = fields.Enum(filters.STATEMENT_STATUSES)
    imported_at = fields.Instant()
    imported_by = fields.Text(example="key:cf_3b9d02e7")
    withdrawn_at = fields.Instant(allow_null=True)
    withdrawn_by = fields.Text(allow_null=True)
    withdrawal_reason = fields.Text(allow_null=True)
    overlapped_by = Many(
        child=fields.Id("stm"),
        help_text="If withdrawn, the later files that relied on its lines. Send them again.",
    )


class RuleTotalSerializer(StrictSerializer):
    rule = fields.Text(example="charges")
    outcome = fields.Text(
        "`posted` or `left_open`; for `wallets` also `credited`, `deposit_settled`, "
        "`withdrawal_settled` or `unallocated`.",
        example="posted",
    )
    lines = fields.Integer()
    amount = fields.Amount("Their sum. Money in is positive.")


class RemarksSerializer(StrictSerializer):
    notes = Many(child=fields.Text(), help_text="How the file was read.")
    warnings = Many(child=fields.Text(), help_text="What a person should look at, such as a gap.")
    matched = fields.Integer("The matches that were made automatically.")
    fees_posted = fields.Integer("The fee lines that were posted to `fee_account`.")
    rules = Many(child=RuleTotalSerializer(), help_text="What the rules did, or would do.")


class ImportedStatementSerializer(StatementSerializer, RemarksSerializer):
    pass


class NewLineSerializer(StrictSerializer):
    day = fields.Day()
    amount = fields.Amount("Money in is positive.")
    description = fields.Text()
    reference = fields.Text(allow_null=True)


class StatementPreviewSerializer(FiguresSerializer, RemarksSerializer):
    adds = fields.Boolean("Whether it has lines, days or balances that no statement has yet.")
    lines = Many(child=NewLineSerializer(), help_text="The first 50 new ones.")


class StatementLineSerializer(NewLineSerializer):
    id = fields.Id("stl")
    statement = fields.Id("stm", source="statement_id")
    account = fields.Code(example="bank")
    asset = fields.Code(source="account.asset", example="USD")
    bank_id = fields.Text("The bank's own id for it, or empty.")
    is_fee = fields.Boolean("Whether its file gave it as a fee.")
    status = fields.Enum(filters.LINE_STATUSES)
    match = fields.Id("mat", source="matched.match_id", allow_null=True)


class WithdrawStatementSerializer(StrictSerializer):
    reason = fields.Text()


IMPORT, WITHDRAW = ImportSerializer(), WithdrawStatementSerializer()
STATEMENT, LINE = StatementSerializer(), StatementLineSerializer()
IMPORTED, PREVIEW = ImportedStatementSerializer(), StatementPreviewSerializer()


def _instructions(account: Account, given: dict[str, Any]) -> Instructions:
    pairs = [text.partition("=") for text in given.pop("column", ())]
    if not all(heading for *_, heading in pairs):
        raise errors.InvalidRequest.at("column", "write it as NAME=HEADING, such as date=Booked.")
    columns = {key.strip().lower(): heading for key, _, heading in pairs}
    return Instructions(
        account=account.code,
        bank_account=given.pop("bank_account", ""),
        closing=given.pop("closing_balance", None),
        fee_account=given.pop("fee_account", ""),
        choices=Choices(columns=columns, **given),
    )


def _remarks(summary: Summary) -> dict[str, Any]:
    return {
        "notes": summary.notes,
        "warnings": summary.warnings,
        "matched": summary.matched,
        "fees_posted": summary.fees_posted,
        "rules": summary.ruled.totals,
    }


def _previewed(account: Account, summary: Summary) -> dict[str, Any]:
    lines = [
        {"day": day, "description": text, "reference": reference or None, "amount": amount}
        for day, text, reference, amount in summary.figures.lines
    ]
    more = {"account": account, "adds": summary.adds, "lines": lines}
    return asdict(summary.figures) | _remarks(summary) | more


class Statements(ListView):
    """Each imported file, withdrawn ones included."""

    serializer = STATEMENT
    filterset_class = filters.StatementFilters

    def rows(self) -> QuerySet[Statement]:
        rows = Statement.objects.filter(tenant=self.tenant)
        return rows.select_related("account__asset").defer("balances")

    @operation(
        "import_statement",
        {200: PREVIEW, 201: IMPORTED},
        request={"multipart/form-data": IMPORT},
        refusals=[errors.NotFound, FileRefused],
        moves_money=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Preview a bank's file, or with `commit` store its lines, match, and run the rules.

        A file with nothing new gives its preview, so a repeat is harmless. `file_refused` has
        `problems` by row, and `questions` whose `choice` names the field that answers each.
        """
        given = read_form(request, IMPORT)
        file, commit = given.pop("file"), given.pop("commit")
        account = Account.find(self.tenant, given.pop("account"), "asset", field="account")
        how = _instructions(account, given)
        try:
            limits.check_size(file.size)
            if commit and not dry_runs.is_under_way():  # The preview is its dry run.
                name = name_of(file)
                summary = import_statement(account, file.read(), how, name=name, actor=self.actor)
            else:
                summary = preview(account, file.read(), how)
        except FileRefused as refusal:
            refusal.data |= refusal_result(refusal)
            for question in refusal.data["questions"]:
                question["choice"] = question["choice"].replace("columns", "column")
            raise
        if summary.statement is None:
            return self.answer(PREVIEW, _previewed(account, summary))
        stored = Statement.find(self.tenant, summary.statement, "account__asset")
        vars(stored).update(_remarks(summary))
        return self.answer(IMPORTED, stored, 201)


class StatementDetail(ApiView):
    @operation("get_statement", STATEMENT)
    def get(self, request: Request, statement: str) -> HttpResponse:
        return self.answer(STATEMENT, Statement.find(self.tenant, statement, "account__asset"))


class StatementWithdrawal(ApiView):
    @operation(
        "withdraw_statement",
        STATEMENT,
        request=WITHDRAW,
        example={"reason": "Imported into the wrong account"},
        replays=True,
    )
    def post(self, request: Request, statement: str) -> HttpResponse:
        """Undo its matches, and stop counting its lines and balances. A repeat changes nothing.

        What was posted from its lines stays, as open entries. The file can be imported again.
        """
        found = Statement.find(self.tenant, statement, "account__asset")
        done = withdraw_statement(found, actor=self.actor, **self.parse(WITHDRAW))
        found.refresh_from_db()
        return self.answer(STATEMENT, found, replayed=not done)


class StatementLines(ListView):
    """By day. Money into the account is positive."""

    serializer = LINE
    filterset_class = filters.StatementLineFilters

    def rows(self) -> QuerySet[StatementLine]:
        # Lines are indexed by account, not by tenant.
        statements = Statement.objects.filter(tenant=self.tenant)
        accounts = list(statements.values_list("account", flat=True).distinct())
        rows = StatementLine.objects.filter(tenant=self.tenant, account__in=accounts)
        return rows.select_related(*_OF_A_LINE).defer("statement__balances")


class StatementLineDetail(ApiView):
    @operation("get_statement_line", LINE)
    def get(self, request: Request, line: str) -> HttpResponse:
        return self.answer(LINE, StatementLine.find(self.tenant, line, *_OF_A_LINE))


def show_statements(announcements: Sequence[Announcement]) -> list[Subject]:
    keys = [key for _, key, _ in announcements]
    rows = Statement.objects.select_related("account__asset").in_bulk(keys)
    return [
        Subject(STATEMENT.to_representation(rows[key]), frozenset([rows[key].account_id]))
        for key in keys
    ]
