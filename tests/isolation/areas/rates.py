from tests.api import ok

KINDS = {"reporting_rate": "reportingrate", "in": "asset", "exclude": "asset"}
PLAIN = {"known_at", "after", "columns", "earnings", "change"}
TEXT = {"year_starts", "since"}
ROLES = {"rate_upload": "preparer"}


def _rates(app, target):
    return [{"from_asset": "EUR", "to_asset": "USD", "rate": "1.1", "day": "2999-01-01"}]


BODIES = {"reporting-rates": _rates}


def add_rows(firm):
    rate = {"from_asset": firm.points, "to_asset": firm.usd, "rate": "0.5"}
    ok(firm.post("/reporting-rates", rate | {"day": str(firm.tenant.today())}), 201)
