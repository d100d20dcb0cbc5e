from importlib import import_module
from pkgutil import iter_modules


def modules_of(package):
    """Every module of a package, so that a new file needs no entry in any list."""
    path = import_module(package).__path__
    return [import_module(f"{package}.{each.name}") for each in iter_modules(path)]
