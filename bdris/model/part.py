"""What a component is made of: a circuit with a capacitance to tune, or a table of states.

Both kinds have ``admittance(setting)``, ``frequency`` and ``reference_impedance``. A *setting* is
a capacitance in farads for a varactor, and an index for a table.
"""

from dataclasses import fields

from bdris.model.states import States
from bdris.model.varactor import Varactor

Part = Varactor | States


def checked_part(part: Part | None) -> Part:
    """Return the part, or the paper's for None. Refuse one whose circuit is not the library's."""
    if part is None:
        return Varactor()
    if not isinstance(part, Part):
        kind = type(part).__name__
        raise TypeError(f"varactor must be a bdris.Varactor or bdris.States, got {kind}")
    if overridden := _overridden(part):
        raise TypeError(
            f"{type(part).__name__} overrides {', '.join(overridden)}, but solvers and bounds "
            "compute with the part's fields and would not see that. Give another circuit as a "
            "table of its admittances: bdris.States(admittances)"
        )
    return part


def _overridden(part: Part) -> list[str]:
    """Return the methods and properties that a subclass has replaced. New defaults are fine."""
    base = Varactor if isinstance(part, Varactor) else States
    if type(part) is base:
        return []
    harmless = {field.name for field in fields(base)} | {"bias_table", "ideal", "from_reflections"}
    circuit = [name for name in vars(base) if not name.startswith("__") and name not in harmless]
    return [name for name in circuit if getattr(type(part), name) is not getattr(base, name)]
