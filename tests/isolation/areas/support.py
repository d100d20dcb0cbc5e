SUBJECTS = {"withdraw_own": {"ref": "approvalrequest"}}
ROLES = {"withdraw_own": "requester"}
