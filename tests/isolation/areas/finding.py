# Amounts and metadata have a form of their own. The tests of finding try them across tenants.
PLAIN = {"amount", "metadata"}
KINDS = {"closed_period": "closedperiod", "by": "account"}  # any text is a metadata key
SUBJECTS = {"period_pack": {"ref": "closedperiod"}}
