ROLES = dict.fromkeys(["statement_upload", "statement_run"], "preparer")
SUBJECTS = {"statement_run": {"ref": "statement run"}, "reconcile": {"ref": "account"}}
