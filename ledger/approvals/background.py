"""What someone should know beside a request: what waits, what was done, what looks the same.

None of it is part of the preview, so it never makes an approval lapse.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Model, Q, QuerySet
from django.utils import dateformat

from ledger import ids
from ledger.additions import gathered
from ledger.approvals import actions
from ledger.approvals.preview import DAY, MOMENT, Journal, Preview, journals_of
from ledger.approvals.rule import waiting
from ledger.errors import InvalidRequest, NotFound
from ledger.links import PageLink, list_url, page_url
from ledger.models import (
    Account,
    ApprovalRequest,
    Asset,
    Book,
    Entry,
    Movement,
    RequestStatus,
    Schedule,
    Tenant,
    Upload,
)
from ledger.models.approvals import OPEN
from ledger.models.fields import Identified
from ledger.money import parse_amount

RECENT = timedelta(days=7)
SHOWN = 10
SEARCHED = 5000  # of the latest requests, and of the latest entries of an account


class Note(NamedTuple):
    title: str
    detail: str
    url: str


# What was already refunded or reversed of a row, if it is of a kind that this function knows.
Undone = Callable[[Model], Iterable[Note]]


@dataclass
class Background:
    subject: PageLink | None = None
    references: Sequence[str] = ()
    equal: Sequence[Note] = ()
    undone: Sequence[Note] = ()
    waiting: Sequence[Note] = ()
    earlier: Sequence[Note] = ()  # the request that this one mends
    checklist: Sequence[Any] = ()
    files: Sequence[Upload] = ()


def concerns_of(subject: object, values: Iterable[object]) -> list[str]:
    """The ids of a request's subject, of the rows that it links to, and of those in its form."""
    named = [row for each in values for row in (each if isinstance(each, list) else [each])]
    found = [row.public_id for row in named if isinstance(row, Identified) and _is_own(type(row))]
    if isinstance(subject, Identified):
        found.append(subject.public_id)
        for link in subject._meta.fields:
            kind: Any = link.related_model
            if kind and _is_own(kind) and (key := getattr(subject, link.attname)):
                found.append(ids.show_id(kind.id_prefix, key))
    return sorted(set(found))


def _is_own(kind: Any) -> bool:
    """An asset or a book is shared by too much to be concerned."""
    return issubclass(kind, Identified) and kind not in (Asset, Book)


def open_requests(tenant: Tenant) -> QuerySet[ApprovalRequest]:
    rows = ApprovalRequest.objects.filter(tenant=tenant, status__in=OPEN)
    return rows.select_related("requester", "tenant").order_by("id")


def waiting_on(tenant: Tenant, row: object) -> list[Note]:
    if not isinstance(row, Identified):
        return []
    about = Q(subject_id=row.public_id) | Q(concerns__contains=[row.public_id])
    found = list(open_requests(tenant).filter(about)[: SHOWN + 1])
    return [request_note(each) for each in found[:SHOWN]] + [
        Note("More are waiting", "", list_url(ApprovalRequest)) for _ in found[SHOWN:]
    ]


def asked_for(tenant: Tenant, subject_ids: Iterable[str]) -> dict[str, PageLink]:
    """For rows with no page of their own: by its id, a link to the request that waits on one."""
    return {
        row.subject_id: PageLink(f"Asked for by {row.requester}", page_url(row))
        for row in open_requests(tenant).filter(subject_id__in=subject_ids)
    }


def of_action(action: actions.Action[Any]) -> Background:
    """For whoever is about to ask."""
    subject = action.subject
    if not isinstance(subject, Model):
        return Background()
    return Background(
        undone=[note for undone in gathered("undone") for note in undone(subject)],
        waiting=waiting_on(action.tenant, subject),
    )


def of_request(request: ApprovalRequest, preview: Preview) -> Background:
    """For whoever decides it. Once it has ended, only its subject and its files remain."""
    try:
        action = actions.load(request.action, request.tenant, request.subject_id)
    except NotFound:
        return Background()
    found = of_action(action) if request.status in OPEN else Background()
    if action.has_subject:
        found.subject = action.trail()[-1]
        given = (getattr(action.subject, name, "") for name in ("reference", "external_reference"))
        found.references = [each for each in given if each and not ids.SHAPE.fullmatch(each)]
    found.files = list(_named_by(request, Upload).defer("content"))
    found.earlier = [request_note(each) for each in _named_by(request, ApprovalRequest)]
    if request.status in OPEN:
        twins = list(_equal_requests(request))
        told = {page_url(each) for each in (request, *twins)}
        by_twins = tuple(each.public_id for each in twins)
        movements = [
            _movement_note(movement, request.tenant, movement.description or "Movement")
            for movement in _equal_movements(request, preview)
            if not movement.actor.endswith(by_twins)
        ]
        found.equal = [*map(request_note, twins[:SHOWN]), *movements[:SHOWN]]
        found.waiting = [note for note in found.waiting if note.url not in told]
        found.checklist = action.checklist(request.data)
    return found


def _named_by(request: ApprovalRequest, kind: type[Identified]) -> QuerySet[Any]:
    keys = [key for ref in request.concerns if (key := ids.parse_id(kind.id_prefix, ref))]
    return kind.objects.filter(**{"tenant": request.tenant}, id__in=keys).order_by("id")


def request_note(request: ApprovalRequest) -> Note:
    state = {"pending": "Waiting", "rejected": f"Rejected: {request.reason}"}.get(
        request.status, request.get_status_display()
    )
    asked = f"Asked by {request.requester}, {when(request.requested_at, request.tenant)}"
    gist = Preview.read(request.requested_preview).gist
    return Note(request.title, " · ".join(filter(None, [state, asked, gist])), page_url(request))


def when(moment: datetime, tenant: Tenant) -> str:
    return dateformat.format(moment.astimezone(tenant.zone), MOMENT)


def _lines(journal: Journal) -> list[tuple[str, str, str]]:
    return sorted((line.account, line.debit, line.credit) for line in journal.lines)


def _effect(request: ApprovalRequest) -> object:
    """Two people word a reason differently, so where money moves only the entries count."""
    asked = Preview.read(request.requested_preview)
    return sorted(map(_lines, asked.journals)) or asked.facts


def _equal_requests(request: ApprovalRequest) -> Iterator[ApprovalRequest]:
    lately = Q(status=RequestStatus.DONE, ended_at__gte=request.requested_at - RECENT)
    others = ApprovalRequest.objects.filter(
        lately | Q(status__in=OPEN),
        tenant=request.tenant,
        action=request.action,
        subject_id=request.subject_id,
    )
    others = others.exclude(id=request.id).select_related("requester", "tenant").order_by("-id")
    effect = _effect(request)
    return (other for other in others[:SEARCHED] if _effect(other) == effect)


def _equal_movements(request: ApprovalRequest, preview: Preview) -> Iterator[Movement]:
    """Whoever posted them. They are looked for on the journal's quietest account."""
    tenant = request.tenant
    for journal in preview.journals[:SHOWN]:
        by_code = {line.account: line for line in journal.lines}
        accounts = Account.objects.filter(tenant=tenant, code__in=by_code)
        quietest = accounts.select_related("asset", "balance").order_by("balance__version").first()
        if quietest is None:
            continue
        line, asset = by_code[quietest.code], quietest.asset
        try:
            amount = parse_amount((line.debit or line.credit).split()[0], asset.code, asset.scale)
        except InvalidRequest:
            continue
        alike = Entry.objects.filter(
            account=quietest,
            sequence__gt=quietest.balance.version - SEARCHED,
            recorded_at__gte=request.requested_at - RECENT,
            direction="debit" if line.debit else "credit",
            amount=amount,
        ).order_by("-sequence")
        posted = journals_of(tenant, list(alike.values_list("movement", flat=True)[: 10 * SHOWN]))
        for movement, other in posted.items():
            if _lines(other) == _lines(journal):
                yield movement


def _movement_note(movement: Movement, tenant: Tenant, title: str) -> Note:
    posted = f"Posted by {movement.actor.partition(' in req_')[0]}"
    dates = f"{when(movement.recorded_at, tenant)} · Dated {dateformat.format(movement.day, DAY)}"
    return Note(title, f"{posted}, {dates}", page_url(movement))


def reversals(row: Model) -> Iterator[Note]:
    if not isinstance(row, Movement):
        return
    posted = journals_of(row.tenant, list(row.reversals.values_list("id", flat=True)))
    for movement, journal in posted.items():
        amounts = " + ".join(line.debit for line in journal.lines if line.debit)
        yield _movement_note(movement, row.tenant, f"Reversal of {amounts}: {movement.reason}")
    for schedule in Schedule.objects.filter(reverses=row, status="active"):
        day = dateformat.format(schedule.starts_on, DAY)
        yield Note(f"Not yet, but it is set to reverse itself on {day}", "", page_url(schedule))


UNDONE: list[Undone] = [reversals]


def stranded(book: Book, through: date) -> list[ApprovalRequest]:
    """The waiting requests that would post into this period."""

    def is_inside(journal: Journal) -> bool:
        return journal.book == book.code and (journal.day or date.max) <= through

    requests = waiting(book.tenant).select_related("tenant")
    return [r for r in requests if any(map(is_inside, Preview.read(r.requested_preview).journals))]
