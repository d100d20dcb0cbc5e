"""The bank rules' action `wallets`: finding whose money a line is, and moving the wallet."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from django.db.models import Q, QuerySet

from ledger import ids
from ledger.errors import Busy, Refusal
from ledger.files.grids import plain
from ledger.models import Account, BankRule, StatementLine, Status
from ledger.reading.records import PostedMovement
from ledger.reconciliation.matching import names_in, words_of
from ledger.reconciliation.rules import LEFT_OPEN, BankAction, Outcome, Step
from wallets.accounts import UNALLOCATED, system_code, unallocated_account
from wallets.engine.plan import Plan
from wallets.engine.runner import run_all
from wallets.models import Transaction, TransactionStatus, TransactionType, Wallet, references
from wallets.models.transactions import BY_BANK, NAMES, bare
from wallets.operations.bank_limits import Room
from wallets.operations.bank_settlement import check_bank, intent_from
from wallets.operations.completion import settle_plan
from wallets.operations.credit import credit_plan
from wallets.operations.deposit import fee_formula
from wallets.operations.unallocated import keep_receipts

CREDITED = Outcome("credited", "Credited")
DEPOSITED = Outcome("deposit_settled", "Deposit settled")
PAID_OUT = Outcome("withdrawal_settled", "Withdrawal settled")
UNKNOWN = Outcome("unallocated", "Unallocated")
_AT_ONCE = 5000  # values in one query
_RETURNED = "it names a withdrawal: if that came back, reverse the withdrawal and match the two"


def _by_name(transactions: Iterable[Transaction]) -> dict[str, set[Transaction]]:
    found = defaultdict(set)
    for each in transactions:
        for name in (each.public_id, each.reference, each.external_reference):
            found[plain(name or "")].add(each)
    found.pop("", None)
    return dict(found)


def _named_by(
    lines: Sequence[StatementLine], among: QuerySet[Transaction]
) -> dict[str, set[Transaction]]:
    """By id, or by a reference in any spelling."""
    words = {w for line in lines for w in words_of(line.reference or "", line.description)}
    words = {word for word in words if word and not references.numbers_in(word)}
    names = set(map(plain, words)) - {""}
    keys = {ids.parse_id("txn", f"txn_{name[3:]}") for name in names if name.startswith("txn")}
    # A name with no Latin letter or digit is found only as it is written.
    latin = {word: plain(word).encode("ascii", "ignore").decode() for word in words}
    bared = list(set(latin.values()) - {""})
    written = [word for word in words if not latin[word]]
    for name in NAMES:
        rows = among.filter(Q((f"{name}__isnull", False))).alias(bare=bare(name))
        for lookup, values in (("bare__in", bared), (f"{name}__in", written)):
            for start in range(0, len(values), _AT_ONCE):
                some = rows.filter(Q((lookup, values[start : start + _AT_ONCE])))
                keys.update(some.values_list("id", flat=True))
    found = _by_name(among.filter(id__any=[key for key in keys if key])) if keys else {}
    return {name: found[name] for name in names & found.keys()}


def _sure(line: StatementLine, names: set[str]) -> set[str]:
    """A bare number in the text may be anything, so it counts only with the right amount."""
    return {x for x in names if not x.isdigit() or x == plain(line.reference or "")}


def _asked(deposit: Transaction) -> int:
    """What its payer was asked to send."""
    fee, amount = fee_formula(deposit.terms), deposit.amount or 0
    return amount + (fee.of(amount) if fee and fee.on_top else 0)


class _Reader:
    """Reads what these lines could name, and then decides on each without a query."""

    def __init__(self, bank: Account, lines: Sequence[StatementLine]) -> None:
        ours = Transaction.objects.filter(tenant=bank.tenant_id, asset=bank.asset_id)
        pending = ours.filter(BY_BANK, status=TransactionStatus.PENDING)
        awaited = list(pending.select_related("from_wallet", "to_wallet__owner", "asset"))
        self.pending = _by_name(awaited)
        self.taken: set[Transaction] = set()

        self.numbers = {x.id: references.numbers_in(x.text) for x in lines if x.amount > 0}
        self.wallets: dict[int, list[Wallet]] = defaultdict(list)
        wallets = Wallet.objects.filter(tenant=bank.tenant_id).select_related("owner")
        wanted = list(set().union(*self.numbers.values()))
        for start in range(0, len(wanted), _AT_ONCE):
            numbered = wallets.annotate(number=references.NUMBER)
            for wallet in numbered.filter(number__in=wanted[start : start + _AT_ONCE]):
                self.wallets[wallet.number].append(wallet)

        self.due: dict[tuple[Wallet | None, int], set[Transaction]] = defaultdict(set)
        for each in awaited:
            if each.type == TransactionType.DEPOSIT:
                self.due[each.to_wallet, _asked(each)].add(each)

        payees = [each.to_wallet for each in awaited if each.to_wallet]
        self.room = Room(bank, chain(payees, *self.wallets.values()))

        # A deposit that came by way of a line has had its line, so another is more money.
        by_line = Q(counter_account__code=system_code(UNALLOCATED, bank.asset))
        ended = ours.filter(BY_BANK, status=TransactionStatus.SUCCEEDED)
        ended = ended.exclude(by_line, type=TransactionType.DEPOSIT)
        self.settled = _named_by([line for line in lines if line.amount > 0], ended)

    def __call__(self, rule: BankRule, line: StatementLine) -> Step | None:
        if line.is_fee:
            return None
        names = names_in(line.reference or "", line.description)
        step = (self._money_in if line.amount > 0 else self._money_out)(rule, line, names)
        if step and step.target and (why := self._past_a_limit(step)):
            return Step(rule, line, UNKNOWN, why)
        if step and isinstance(step.target, Transaction):
            self.taken.add(step.target)
        return step

    def _past_a_limit(self, step: Step) -> str:
        target, amount = step.target, step.line.amount
        if step.outcome == CREDITED:
            return self.room.admit(target, amount)
        if step.outcome == DEPOSITED:
            return self.room.admit(target.to_wallet, amount, _asked(target))
        self.room.pay_out(target.from_wallet, target.paid)
        return ""

    def _named(self, names: Iterable[str], kind: TransactionType) -> set[Transaction]:
        named = {each for name in names for each in self.pending.get(name, ())}
        return {each for each in named if each.type == kind and each not in self.taken}

    def _money_out(self, rule: BankRule, line: StatementLine, names: set[str]) -> Step | None:
        named = self._named(names, TransactionType.WITHDRAWAL)
        match [each for each in named if each.received == -line.amount]:
            case [paid]:
                return Step(rule, line, PAID_OUT, f"{paid}, of {paid.from_wallet}", paid)
        return None

    def _money_in(self, rule: BankRule, line: StatementLine, names: set[str]) -> Step:
        wallets = {each for number in self.numbers[line.id] for each in self.wallets[number]}
        deposits = self._deposits(line, names)
        if not deposits and (why := self._booked_otherwise(line, names)):
            return Step(rule, line, LEFT_OPEN, why)
        if len(deposits) > 1:
            return Step(rule, line, UNKNOWN, "It names several pending deposits.")
        if len(wallets | {each.to_wallet for each in deposits}) > 1:
            return Step(rule, line, UNKNOWN, "It names several wallets.")
        for due in deposits:
            fee = fee_formula(due.terms)
            if fee and fee.on_top and _asked(due) != line.amount:
                return Step(rule, line, UNKNOWN, f"It is not the sum of {due} and its fee.")
            if fee and not fee.on_top and fee.of(line.amount) >= line.amount:
                return Step(rule, line, UNKNOWN, f"The fee of {due} leaves nothing of it.")
            return Step(rule, line, DEPOSITED, f"{due}, to {due.to_wallet}", due)
        for wallet in wallets:
            for holder in (wallet, wallet.owner):
                if holder.status != Status.ACTIVE:
                    why = f"The {holder._meta.verbose_name} {holder} is {holder.status}."
                    return Step(rule, line, UNKNOWN, why)
            match list(self.due[wallet, line.amount] - self.taken):
                case [due]:
                    return Step(rule, line, DEPOSITED, f"{due}, to {wallet}", due)
                case [_, *_]:
                    why = f"it fits several pending deposits of {wallet}: settle one, and match it"
                    return Step(rule, line, LEFT_OPEN, why)
            return Step(rule, line, CREDITED, f"to {wallet}", wallet)
        return Step(rule, line, UNKNOWN, "It has no wallet's payment reference.")

    def _booked_otherwise(self, line: StatementLine, names: set[str]) -> str | None:
        """Why crediting this money could give it to a wallet twice."""
        sure = _sure(line, names)
        for name in sorted(names):
            # A pending withdrawal counts, since the same file may pay it out and return it.
            for each in (*self.settled.get(name, ()), *self.pending.get(name, ())):
                if each.type == TransactionType.DEPOSIT:
                    if each.status != TransactionStatus.PENDING and each.paid == line.amount:
                        return "it names a deposit that is settled already"
                elif references.numbers_in(name):
                    continue
                elif name in sure or each.received == line.amount:
                    return _RETURNED
        return None

    def _deposits(self, line: StatementLine, names: set[str]) -> set[Transaction]:
        exact = {x for x in self._named(names, TransactionType.DEPOSIT) if _asked(x) == line.amount}
        return exact or self._named(_sure(line, names), TransactionType.DEPOSIT)


def _plan(step: Step, actor: str) -> Plan:
    line, asset = step.line, step.line.account.asset
    between = system_code(UNALLOCATED, asset)
    intent = intent_from(line, actor, f"bank-rule:{line.public_id}:wallet")
    if step.outcome == CREDITED:
        return credit_plan(step.target, asset, line.amount, intent, between)
    differs = step.outcome == DEPOSITED and _asked(step.target) != line.amount
    return settle_plan(
        transaction=step.target,
        intent=intent,
        external_reference=step.target.external_reference or line.bank_id or line.reference,
        counter_account=between,
        amount=line.amount if differs else None,
    )


def _move_wallets(posted: Sequence[tuple[Step, PostedMovement]], actor: str) -> None:
    if known := [step for step, _ in posted if step.target]:
        outcomes = run_all(known[0].line.tenant, [_plan(step, actor) for step in known])
        for step, outcome in zip(known, outcomes, strict=True):
            if not isinstance(outcome, Refusal):
                continue
            if step.outcome == PAID_OUT:  # It was ended meanwhile, and the line is now posted.
                raise Busy(f"{outcome.detail} Nothing was written; try again.")
            step.outcome, step.detail = UNKNOWN, outcome.detail
    keep_receipts([(x.line, made, x.detail) for x, made in posted if x.outcome == UNKNOWN])


BANK_ACTIONS = [
    BankAction(
        name="wallets",
        label="Settle or credit the wallet that it names",
        check=lambda rule: check_bank(rule.account, "account"),
        decider=_Reader,
        other=lambda rule: unallocated_account(rule.account.asset),
        follow=_move_wallets,
    )
]
