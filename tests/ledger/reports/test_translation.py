"""Random books in one currency, against a calculation from a plain list of what was posted."""

from collections import Counter, namedtuple
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from ledger import chart, clock
from ledger.models import Asset, Book, normal_sign
from ledger.posting.post import post_batch
from ledger.rates.setting import RateDraft, set_rates
from tests.api import Api, ok
from tests.books import Books, draft
from tests.ledger.reports.shop import NOW, add_wallets, move_managed

SCALES = {"USD": 2, "EUR": 2, "JPY": 0, "ETH": 18}
TYPES = ["asset", "liability", "equity", "income", "expense"]
FIRST = date(2025, 11, 1)
Line = namedtuple("Line", "account net at recorded")
Rate = namedtuple("Rate", "source target day rate recorded")


class Story:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.books = books = Books.open(random.choice(["UTC", "Asia/Tokyo", "America/Denver"]))
        self.zone, self.lines, self.rates = books.tenant.zone, [], []
        self.year = random.choice([date(2026, 1, 1), date(2025, 12, 15), date(2026, 2, 1)])
        chart.update_book(Book.find(books.tenant, "main"), year_starts=f"{self.year:%m-%d}")
        self.accounts = {"system:wallets:USD": ("USD", "liability")}
        for asset, scale in SCALES.items():
            if asset != "USD":
                books.asset(asset, scale)
            for type in TYPES:
                self.accounts[f"{type}-{asset}"] = asset, type
                books.account(f"{type}-{asset}", type, asset, min_balance=None)
        (wallet,) = add_wallets(books, 1)
        self.rate = cache(self.rate)
        self.earlier = NOW - timedelta(days=1)
        for now in (self.earlier, NOW):
            with clock.stopped_at(now):
                self._set_rates(now)
                self._post(now, wallet)

    def instant(self):
        hours = self.random.randrange(127 * 24)
        return datetime(2025, 11, 1, 12, tzinfo=UTC) + timedelta(hours=hours)

    def _set_rates(self, now):
        random, new = self.random, []
        for pair in [("EUR", "USD"), ("EUR", "JPY"), ("ETH", "EUR")]:
            day = FIRST - timedelta(days=3)
            while day < NOW.date():
                # The short ones end on half a unit often.
                text = random.choice(["1.5", "0.25", f"{random.randint(1, 199)}.{day.day:03}7"])
                new.append(Rate(*random.sample(pair, 2), day, text, now))
                day += timedelta(days=random.randint(1, 30))
        assets = {each.code: each for each in Asset.objects.filter(tenant=self.books.tenant)}
        drafts = [RateDraft(r.day, assets[r.source], assets[r.target], r.rate) for r in new]
        set_rates(self.books.tenant, drafts, actor="test")
        self.rates += new

    def _post(self, now, wallet):
        random, drafts = self.random, []
        for _ in range(150):
            asset, at = random.choice([*SCALES]), self.instant()
            one, other = (f"{type}-{asset}" for type in random.sample(TYPES, 2))
            amount = random.randint(1, 10 ** (SCALES[asset] + 3))
            drafts.append(draft(one, other, amount, effective_at=at))
            self.lines += [Line(one, amount, at, now), Line(other, -amount, at, now)]
        post_batch(self.books.tenant, drafts, atomic=True, actor="test")
        for at in (self.instant() for _ in range(3)):
            move_managed(self.books, "expense-USD", wallet, 333, effective_at=at)
            self.lines += [Line("expense-USD", 333, at, now)]
            self.lines += [Line("system:wallets:USD", -333, at, now)]

    def rate(self, source, target, day, known):
        """Every asset is quoted against the euro, and no other pair is."""
        if source == target:
            return 1
        if "EUR" not in (source, target):
            return self.rate(source, "EUR", day, known) * self.rate("EUR", target, day, known)
        for back in range(36):
            for pair, power in [((source, target), 1), ((target, source), -1)]:
                for each in reversed(self.rates):
                    if each[:3] == (*pair, day - timedelta(back)) and each.recorded <= known:
                        return Fraction(each.rate) ** power
        raise AssertionError("The story left a gap.")

    def figure(self, account, target, start, end, known):
        """Of the entries from the instant `start` through the instant `end`."""
        (asset, type), days = self.accounts[account], Counter()
        for line in self.lines:
            if line.account == account and start <= line.at <= end and line.recorded <= known:
                at = end if type in ("asset", "liability") else line.at
                days[at.astimezone(self.zone).date()] += line.net
        shift = Fraction(10) ** (SCALES[target] - SCALES[asset])
        rounded = (round(n * shift * self.rate(asset, target, d, known)) for d, n in days.items())
        return normal_sign(type) * sum(rounded)

    def midnight(self, *day):
        return datetime(*day, tzinfo=self.zone)


@pytest.mark.parametrize("seed", range(3))
def test_the_statements_agree_with_a_calculation_from_the_entries(seed, django_db_setup):
    story, tick = Story(seed), timedelta(microseconds=1)
    api, beginning = Api(story.books.tenant), story.midnight(2025, 1, 1)
    for target, known in zip(SCALES, story.random.sample([story.earlier, NOW] * 2, 4), strict=True):
        start, end = sorted([story.instant(), story.instant() + timedelta(minutes=30)])
        asked = {"in": target, "known_at": known.isoformat()}

        def figure(account, start, end, target=target, known=known):
            return story.figure(account, target, start, end, known)

        def earned(start, end):
            signs = {"income": 1, "expense": -1}
            codes = [(f"{type}-{asset}", signs[type]) for type in signs for asset in SCALES]
            return sum(sign * figure(code, start, end) for code, sign in codes)

        def month(key, start=start, end=end):
            year, number = map(int, key.split("-"))
            following = story.midnight(year + number // 12, number % 12 + 1, 1)
            return max(story.midnight(year, number, 1), start), min(following - tick, end)

        dates = {"from": start.isoformat(), "to": (end + tick).isoformat(), "columns": "month"}
        income = ok(api.get("/reports/income-statement", asked | dates))
        assert len(income["rows"]) == 8
        for row in income["rows"]:
            assert int(row["amount"]) == figure(row["account"], start, end)
            for key, amount in row["by_period"].items():
                assert int(amount) == figure(row["account"], *month(key))

        asked["at"] = end.isoformat()
        sheet = ok(api.get("/reports/balance-sheet", asked, columns="month"))
        rows = {row["account"] or row["name"]: row["by_period"] for row in sheet["rows"]}
        for key in rows["bank"]:
            _, at = month(key)
            starts = [
                story.midnight(y, story.year.month, story.year.day) for y in range(2024, 2027)
            ]
            year = max(each for each in starts if each <= at)
            expected = {
                code: figure(code, beginning, at)
                for code, (_, type) in story.accounts.items()
                if type in TYPES[:3]
            }
            expected["Retained earnings"] = earned(beginning, year - tick)
            expected["This year's earnings"] = earned(year, at)
            held = sum(amount for code, amount in expected.items() if code.startswith("asset"))
            expected["Currency translation"] = 2 * held - sum(expected.values())
            assert {name: int(rows[name][key]) for name in expected} == expected
            totals = {row["line"]: int(row["by_period"][key]) for row in sheet["totals"]}
            assert totals["assets"] == totals["liabilities_and_equity"] == held

        trial = ok(api.get("/reports/trial-balance", asked))
        for row in trial["rows"]:
            if code := story.accounts.get(row["account"]) and row["account"]:
                net = normal_sign(row["type"]) * (int(row["debit"]) - int(row["credit"]))
                assert net == figure(code, beginning, end)
        assert trial["totals"][0]["debit"] == trial["totals"][0]["credit"]
