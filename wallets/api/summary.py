"""The route that sums up a wallet's ledger."""

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView
from ledger.models import Asset
from ledger.reading.balances import period_bounds
from wallets import reading
from wallets.api.transactions import TransactionSerializer
from wallets.models import Wallet


class SummaryQuery(StrictSerializer):
    asset = fields.Text()
    from_ = fields.Moment("From the start of this day, or from this instant on.", required=False)
    to = fields.Moment("Through this day, or up to but not at this instant.", required=False)


class WalletSummarySerializer(StrictSerializer):
    wallet = fields.Code(example="alice-main")
    asset = fields.Code(example="USD")
    total_credits = fields.Amount(example="15000")
    total_debits = fields.Amount(example="7500")
    transaction_count = fields.Integer("Of those that count in the totals.", example=4)
    last_transaction = TransactionSerializer(allow_null=True)


SUMMARY = WalletSummarySerializer()


class WalletSummary(ApiView):
    query_serializer = SummaryQuery()

    @operation("get_wallet_summary", SUMMARY)
    def get(self, request: Request, wallet: str) -> HttpResponse:
        """Money that entered or left the wallet. Reserving it or setting it aside is neither.

        Credits less debits is the change in available plus reserved plus in transit, less debt.
        """
        found = Wallet.find(self.tenant, wallet)
        asset = Asset.find(self.tenant, self.query["asset"], field="asset")
        start, end = period_bounds(self.tenant, self.query.get("from"), self.query.get("to"))
        summary = reading.summary(found, asset, start=start, end=end)
        return self.answer(SUMMARY, {"wallet": found, "asset": asset, **vars(summary)})
