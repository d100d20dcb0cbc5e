from ledger.models.approvals import ApprovalRequest, IssuedPassword, RequestStatus
from ledger.models.attachments import Attachment
from ledger.models.audit import AuditEvent, Verb
from ledger.models.bank_rules import BankRule
from ledger.models.chart import (
    IN_CHART,
    MAIN_BOOK,
    Account,
    AccountType,
    Asset,
    Book,
    Status,
    normal_sign,
)
from ledger.models.closing import ClosedPeriod, Seal, Verification, VerificationCause
from ledger.models.erasures import ErasedRow, Erasure
from ledger.models.events import EventGroup
from ledger.models.jobs import JobRun
from ledger.models.journal import Direction, Entry, IdempotencyKey, Movement
from ledger.models.monitors import Monitor
from ledger.models.rates import ReportingRate
from ledger.models.reconciliation import Match, MatchItem, Shortlist, Statement, StatementLine
from ledger.models.schedules import (
    Frequency,
    Occurrence,
    OccurrenceStatus,
    Schedule,
    ScheduleStatus,
)
from ledger.models.sign_in import SignOnIdentity, WrongPassword
from ledger.models.tenants import ApiKey, Membership, RecoveryCode, Role, Tenant
from ledger.models.totals import Balance, ChildTotal, DailyBalance
from ledger.models.uploads import ColumnMapping, FileRun, RunStatus, Upload
from ledger.models.webhooks import (
    DeliveryStatus,
    EndpointStatus,
    WebhookAttempt,
    WebhookDelivery,
    WebhookEndpoint,
    WebhookProgress,
)

__all__ = [
    "IN_CHART",
    "MAIN_BOOK",
    "Account",
    "AccountType",
    "ApiKey",
    "ApprovalRequest",
    "Asset",
    "Attachment",
    "AuditEvent",
    "Balance",
    "BankRule",
    "Book",
    "ChildTotal",
    "ClosedPeriod",
    "ColumnMapping",
    "DailyBalance",
    "DeliveryStatus",
    "Direction",
    "EndpointStatus",
    "Entry",
    "ErasedRow",
    "Erasure",
    "EventGroup",
    "FileRun",
    "Frequency",
    "IdempotencyKey",
    "IssuedPassword",
    "JobRun",
    "Match",
    "MatchItem",
    "Membership",
    "Monitor",
    "Movement",
    "Occurrence",
    "OccurrenceStatus",
    "RecoveryCode",
    "ReportingRate",
    "RequestStatus",
    "Role",
    "RunStatus",
    "Schedule",
    "ScheduleStatus",
    "Seal",
    "Shortlist",
    "SignOnIdentity",
    "Statement",
    "StatementLine",
    "Status",
    "Tenant",
    "Upload",
    "Verb",
    "Verification",
    "VerificationCause",
    "WebhookAttempt",
    "WebhookDelivery",
    "WebhookEndpoint",
    "WebhookProgress",
    "WrongPassword",
    "normal_sign",
]
