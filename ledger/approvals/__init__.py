"""Four eyes.

`actions.py` is the base of what staff do, and `forms.py` of its form. `rule.py` says when a second
person is needed and who may be that person, and `preview.py` what an action does.
`submission.py` carries an action out or makes it a request, and `decisions.py` ends a request.
"""
