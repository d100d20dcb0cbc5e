"""The tenant that a case works in."""

from ledger.approvals import rule
from tests.actions import all_cases
from tests.staff import act, staff_client, text_of, with_codes
from tests.wallets.holders import Holders


class Scene(Holders):
    def __init__(self):
        super().__init__()
        rule.switch(self.tenant, on=False)
        self.four_eyes = True  # whether the test of four eyes switches it on before the action
        self.asker = self.person("administrator")

    def person(self, role):
        return with_codes(staff_client(self.tenant, role, superuser=role == "superuser"))

    def after(self, *names):
        """Carry out other cases first."""
        for name in names:
            with all_cases()[name].prepared(self) as form:
                check_sent(act(self.asker, name, form.subject, **form.fields))

    def last(self, model, **wanted):
        return model.objects.filter(tenant=self.tenant, **wanted).latest("id")


def check_sent(answer):
    assert answer.status_code == 302 or "done" in answer.context, text_of(answer)
