"""The form for what a file leaves open. `counterfoil/parts/file_choices.html` draws it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms

from ledger.files.choices import DATE_ORDERS, DECIMAL_MARKS, DELIMITERS, ENCODINGS, FEES, Choices
from ledger.files.headers import NO_COLUMN, Layout

_AUTOMATIC = "Decide from the file"
_SETTINGS = {
    "encoding": ENCODINGS,
    "delimiter": {name: name.title() for name in DELIMITERS},
    "decimal_mark": DECIMAL_MARKS,
    "date_order": DATE_ORDERS,
}
_LABELS = {"invert": "Signs", "credit_mark": "Mark of money in"}


def _label(choice: str) -> str:
    return _LABELS.get(choice) or choice.replace("_", " ").capitalize()


class ChoicesForm(forms.Form):
    """`result` may hold `questions` and `headings`, as `runs.refusal_result` gives them."""

    settings = _SETTINGS

    def __init__(
        self, data: Any = None, *, layout: Layout, chosen: Choices, result: Mapping[str, Any]
    ) -> None:
        columns = {f"column_{key}": heading for key, heading in chosen.columns.items()}
        super().__init__(data, label_suffix="", initial=chosen.stored() | columns)
        self.layout, self.questions = layout, result.get("questions", [])
        self._asked: list[str] = []
        for name, options in self.settings.items():
            self._offer(name, _label(name), list(options.items()))
        if chosen.sheet:
            self._offer("sheet", "Sheet", [(chosen.sheet, chosen.sheet)])
        headings = [
            (f"#{number}", heading or f"Column {number}")
            for number, heading in enumerate(result.get("headings", []), 1)
        ]
        for column in layout.columns:
            earlier = chosen.columns.get(column.key)
            if offered := headings or ([(earlier, earlier)] if earlier else []):
                self._offer(f"column_{column.key}", column.label, [*offered, (NO_COLUMN, "None")])
        for question in self.questions:
            self._ask(question["choice"], question["options"])

    def _offer(self, name: str, label: str, options: list[Any], blank: str = _AUTOMATIC) -> None:
        choices = [("", blank), *options]
        self.fields[name] = forms.ChoiceField(label=label, required=False, choices=choices)

    def _ask(self, choice: str, options: list[Any]) -> None:
        if choice == "columns":
            self._asked += [name for key, _ in options if (name := f"column_{key}") in self.fields]
            return
        if choice == "sheet":
            options = [(name, name) for name, _ in options]
        offered = {**dict(options)}
        rest = [each for each in self.settings.get(choice, {}).items() if each[0] not in offered]
        self._offer(choice, _label(choice), [*offered.items(), *rest], "Choose…")
        self._asked.append(choice)

    def asked(self) -> list[forms.BoundField]:
        return [self[name] for name in self._asked]

    def others(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in self._asked]

    def choices(self) -> Choices:
        """Of a valid form."""
        given = {name: value for name, value in self.cleaned_data.items() if value}
        keys = [column.key for column in self.layout.columns if f"column_{column.key}" in given]
        return Choices(columns={key: given.pop(f"column_{key}") for key in keys}, **given)


class StatementChoicesForm(ChoicesForm):
    settings = {
        "invert": {"no": "Money in is positive", "yes": "Money out is positive"},
        "fees": FEES,
        **_SETTINGS,
    }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        mark = forms.CharField(label=_label("credit_mark"), required=False, max_length=50)
        self.fields.setdefault("credit_mark", mark)
        self.initial["invert"] = {True: "yes", False: "no"}.get(self.initial["invert"], "")

    def choices(self) -> Choices:
        invert = {"yes": True, "no": False}.get(self.cleaned_data["invert"])
        return replace(super().choices(), invert=invert)
