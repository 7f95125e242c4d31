"""Names of earlier releases that live elsewhere now. Each is looked up when it is first used.

A program reaches an old name in one of two ways, and each has its hook:

- ``bdris.plotting.show`` asks a package for an attribute. The package's ``__getattr__``, from
  :func:`attributes_of`, looks it up.
- ``import bdris.reproduce.site`` asks Python's import system. :class:`_Importer` answers it.
"""

import importlib.abc
import importlib.util
import pkgutil
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

# From the old name to the new. A package takes its modules with it, and "module:name" is a
# function or a class inside a module.
MOVED = {
    # The model's modules, which once stood at the top of the package
    "bdris.architecture": "bdris.model.architecture",
    "bdris.bias": "bdris.model.bias",
    "bdris.channel": "bdris.model.channel",
    "bdris.design": "bdris.model.design",
    "bdris.network": "bdris.model.network",
    "bdris.problem": "bdris.model.problem",
    "bdris.scenario": "bdris.model.scenario",
    "bdris.varactor": "bdris.model.varactor",
    # What only the book draws
    "bdris.plotting.bound": "bdris_book.plots.bound",
    "bdris.plotting.chapters": "bdris_book.plots.chapters",
    "bdris.plotting.direct": "bdris_book.plots.direct",
    "bdris.plotting.explorers": "bdris_book.plots.explorers",
    "bdris.plotting.frontier": "bdris_book.plots.frontier",
    "bdris.plotting.output": "bdris_book.plots.output",
    "bdris.plotting.schematics": "bdris_book.plots.schematics",
    "bdris.plotting.traces": "bdris_book.plots.traces",
    "bdris.plotting.Slider": "bdris_book.plots.explorers:Slider",
    "bdris.plotting.circles": "bdris_book.plots.circles:circles",
    "bdris.plotting.convergence": "bdris_book.plots.traces:convergence",
    "bdris.plotting.explore": "bdris_book.plots.explorers:explore",
    "bdris.plotting.response": "bdris_book.plots.response:response",
    "bdris.plotting.save": "bdris_book.plots.output:save",
    "bdris.plotting.schematic": "bdris_book.plots.schematics:schematic",
    "bdris.plotting.show": "bdris_book.plots.display:show",
    "bdris.plotting.table": "bdris_book.plots.display:table",
    "bdris.plotting.user_rates": "bdris_book.plots.users:user_rates",
    # What only the book studies
    "bdris.study.benchmarks": "bdris_book.benchmarks",
    "bdris.study.chapter": "bdris_book.chapter",
    "bdris.study.claims": "bdris_book.claims",
    "bdris.study.frontier": "bdris_book.frontier",
    "bdris.study.gaps": "bdris_book.gaps",
    # Building the book
    "bdris.cli.reproduce": "bdris_book.reproduce.command",
    "bdris.plotting.book": "bdris_book.reproduce.sphinx",
    "bdris.reproduce": "bdris_book.reproduce",
    # Within the library
    "bdris.files.optimize_all": "bdris.study.workers:optimize_all",
}


def names_of(package: str) -> list[str]:
    """Return the functions and classes that have left a package, but that it still exports."""
    names = []
    for old, new in MOVED.items():
        old_package, _, name = old.rpartition(".")
        if old_package == package and not _is_module(new):
            names.append(name)
    return names


def attributes_of(package: str) -> Callable[[str], Any]:
    """Return the ``__getattr__`` with which a package finds what has left it."""

    def find(name: str) -> Any:
        if f"{package}.{name}" not in MOVED:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return pkgutil.resolve_name(MOVED[f"{package}.{name}"])

    return find


def _is_module(new: str) -> bool:
    return ":" not in new


def _new_module(name: str) -> str | None:
    """Return today's name of a module that has moved, alone or with its package."""
    for old, new in MOVED.items():
        if _is_module(new) and (name == old or name.startswith(f"{old}.")):
            return new + name.removeprefix(old)
    return None


class _Importer(importlib.abc.Loader):
    """Makes ``import old.name`` and ``python -m old.name`` reach the module at its new place."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        """Claim an old name whose module exists today, and leave every other name to Python."""
        new = _new_module(name)
        if new is None:
            return None
        found = importlib.util.find_spec(new)
        return None if found is None else ModuleSpec(name, self, origin=found.origin)

    def exec_module(self, module: ModuleType) -> None:
        """Put the new module itself under the old name, in place of the empty one given."""
        old = module.__name__
        sys.modules[old] = importlib.import_module(str(_new_module(old)))

    def get_code(self, name: str) -> CodeType:
        """Return the new module's code, which ``python -m`` runs without importing it."""
        found: Any = importlib.util.find_spec(str(_new_module(name)))
        return found.loader.get_code(found.name)


# First, or Python would load a moved package's modules a second time, under their old names.
sys.meta_path.insert(0, _Importer())
