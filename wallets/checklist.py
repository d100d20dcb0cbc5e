"""The wallets' items on the checklist before a close."""

from datetime import date

from django.db.models import ExpressionWrapper, F, OuterRef, Subquery
from django.db.models.functions import Abs

from ledger import clock
from ledger.closing.checklist import Check, Item, tally
from ledger.links import list_url
from ledger.models import MAIN_BOOK, Book, DailyBalance
from ledger.models.fields import MoneyField
from wallets.models import Program, Transaction, TransactionStatus, TransactionType, Wallet
from wallets.rewards.conversion import unconverted


def pending_withdrawals(book: Book, through: date) -> Item | None:
    advice = "Their money is shown as in transit until they settle or fail."
    return _pending(book, through, TransactionType.WITHDRAWAL, "Pending withdrawals", advice)


def pending_external_transactions(book: Book, through: date) -> Item | None:
    advice = "Their networks have not answered."
    return _pending(
        book, through, TransactionType.EXTERNAL, "Pending external transactions", advice
    )


def unconverted_tokens(book: Book, through: date) -> Item | None:
    programs = Program.objects.filter(tenant=book.tenant)
    if book.code != MAIN_BOOK:
        programs = programs.filter(book=book)
    if not programs:
        return None
    waiting = sum(_holders_since(program, through) for program in programs)
    advice = "The cost of these members' tokens is accrued only on the day that they convert."
    return tally("Members with unconverted tokens", waiting, advice)


def _holders_since(program: Program, through: date) -> int:
    """Members who held tokens at the end of the day, and have had no conversion since."""
    days = DailyBalance.objects.filter(account=OuterRef("token_inventory"), day__lte=through)
    net = ExpressionWrapper(F("closing_debits") - F("closing_credits"), MoneyField())
    held = days.order_by("-day").values(held=net)[:1]
    members = unconverted(program).exclude(token_exchanged__balance__last_day__gt=through)
    return members.alias(held=Abs(Subquery(held))).filter(held__gt=0).count()


def _pending(book: Book, through: date, type: str, title: str, advice: str) -> Item | None:
    if book.code != MAIN_BOOK or not Wallet.objects.filter(tenant=book.tenant).exists():
        return None
    pending = Transaction.objects.filter(
        tenant=book.tenant,
        type=type,
        status=TransactionStatus.PENDING,
        created_at__lt=clock.day_end(through, book.tenant.zone),
    )
    url = list_url(Transaction, type=type, status=TransactionStatus.PENDING)
    return tally(title, pending.count(), advice, url)


CHECKLIST: list[Check] = [pending_withdrawals, pending_external_transactions, unconverted_tokens]
