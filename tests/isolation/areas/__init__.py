"""What the walk must be told of an area's routes. Any file here may define these names.

- `KINDS`: for a parameter or field, the kind of row that it refers to. A kind is a model's name,
  or a key of `firm.chosen`.
- `TEXT`: the string fields of bodies and forms that refer to no row.
- `PLAIN`: the query parameters that are dates, numbers or fixed choices.
- `ROLES`: for a page's name, the least role that opens it, where that is not viewer.
- `SUBJECTS`: for a page's name, the kind of each parameter of its path.
- `VARIANTS`: for a page's name, each set of fixed words that its path takes.
- `PUBLIC`: for a route that needs no sign-in, why.
- `BODIES`: for an API path, a function of the seeded app and the path's parameters. It gives
  bodies with the references that the description's example leaves out.
- `add_rows(firm)`: gives a firm a row in each new table, with `firm.mark` in its texts.

A staff action needs only its case in `tests/actions/cases`.
"""

from tests.discovery import modules_of


def each(name):
    return [getattr(area, name) for area in modules_of(__name__) if hasattr(area, name)]


def table(name):
    merged = {}
    for part in each(name):
        assert all(merged.get(key, part[key]) == part[key] for key in part), f"Two {name} differ."
        merged |= part
    return merged


def names(name):
    return set().union(*each(name))
