ROLES = dict.fromkeys(["statement_upload", "statement_run"], "preparer")
SUBJECTS = {"statement_run": {"ref": "statement run"}, "reconcile": {"ref": "account"}}
KINDS = {
    "statement": "statement",
    "match": "match",
    "line": "statementline",
    "lines": "statementline",
    "entries": "entry",
    "difference_account": "account",
}
BODIES = {"matches": lambda app, target: [app.fresh_body("/v1/matches")]}
