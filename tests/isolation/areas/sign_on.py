PUBLIC = dict.fromkeys(
    ["admin/login/sso/", "admin/login/sso/back/"], "absent unless a provider is set up"
)
