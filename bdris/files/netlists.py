"""Split a SPICE library into its models and subcircuits. :mod:`.diodes` says what they mean."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from bdris.files import units
from bdris.files.containers import Refused

# Powers of ten. The longer prefix comes first, so that "meg" is not taken for milli.
_SCALES = {
    "meg": 6,
    "t": 12,
    "g": 9,
    "k": 3,
    "m": -3,
    "u": -6,
    "μ": -6,
    "n": -9,
    "p": -12,
    "f": -15,
}
# Letters after the scale are a unit, which SPICE ignores.
_NUMBER = re.compile(
    rf"(?P<digits>[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{{1,3}})?)(?P<scale>{'|'.join(_SCALES)})?[a-zω]*"
)
_COMMENT = re.compile(r"^[*#]|;|\s\$|//")
# An expression in braces or quotes stays whole, and so does a number with a decimal comma.
_WORD = re.compile(r"\{[^}]*\}|'[^']*'|\"[^\"]*\"|=|(?:[^\s=(),]|(?<=\d),(?=\d))+")


class Statement(NamedTuple):
    """A line with its continuations, in words. Brackets and commas are dropped, "=" is a word."""

    line: int
    words: list[str]

    @property
    def name(self) -> str:
        return self.words[0].upper()


@dataclass
class Model:
    """A diode's ``.model`` card. Its ``fault`` is told only if the card is used."""

    name: str
    parameters: list[str]
    fault: str = ""


@dataclass
class Circuit:
    """A subcircuit, or the library around them. What it defines is listed by lower-case name."""

    name: str
    pins: list[str] = field(default_factory=list)
    outer: "Circuit | None" = None
    elements: list[Statement] = field(default_factory=list)
    models: dict[str, Model] = field(default_factory=dict)
    subcircuits: dict[str, "Circuit"] = field(default_factory=dict)
    fault: str = ""

    def scopes(self) -> Iterator["Circuit"]:
        """Yield this circuit and those around it: the order in which SPICE looks a name up."""
        circuit: Circuit | None = self
        while circuit:
            yield circuit
            circuit = circuit.outer

    def model(self, name: str) -> Model | None:
        found = (scope.models.get(name.lower()) for scope in self.scopes())
        return next(filter(None, found), None)

    def subcircuit(self, name: str) -> "Circuit | None":
        found = (scope.subcircuits.get(name.lower()) for scope in self.scopes())
        return next(filter(None, found), None)


def parse(text: str) -> list[Circuit]:
    """Return the library, and then each of its subcircuits."""
    circuit = Circuit("")
    circuits = [circuit]
    last_card = None
    for line, content in _logical_lines(text):
        words = _WORD.findall(content) or [content]
        keyword = words[0].lower()
        if keyword == ".subckt" and len(words) > 1:
            circuit = _add_subcircuit(circuit, words[1], positional(words[2:]))
            circuits.append(circuit)
        elif keyword == ".ends":
            circuit = circuit.outer or circuit
        elif last_card and _is_rest_of_card(content):
            last_card.fault = f"line {line} seems to continue it, but does not start with +"
        elif not keyword.startswith("."):
            circuit.elements.append(Statement(line, words))
        if keyword.startswith("."):
            last_card = _add_diode(circuit, words[1:]) if keyword == ".model" else None
    return circuits


def positional(words: list[str]) -> list[str]:
    """Return the words that come before the first ``name=value``."""
    end = words.index("=") - 1 if "=" in words else len(words)
    return [word for word in words[:end] if word.lower() != "params:"]


def parameters(words: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each name, in capitals, and its value, which a flag lacks. The "=" is optional."""
    position = 0
    while position < len(words):
        name, *after = words[position : position + 3]
        if len(after) == 2 and after[0] == "=":
            value, length = after[1], 3
        elif after and not after[0][0].isalpha():
            value, length = after[0], 2
        else:
            value, length = "", 1
        yield name.upper(), value
        position += length


def number(name: str, typed: str) -> float:
    """Return a value such as ``3.2p``, which may not be negative."""
    match = _NUMBER.fullmatch(units.plain(typed))
    if not match or float(match["digits"]) < 0:
        raise Refused(f"{name} must be a plain number, 0 or more, got {typed or 'none'}")
    return units.scaled(match["digits"], _SCALES.get(match["scale"], 0))


def _logical_lines(text: str) -> list[tuple[int, str]]:
    """Drop comments, and join a line that starts with + or follows a backslash to the last."""
    lines: list[tuple[int, list[str]]] = []
    after_backslash = False
    for line_number, line in enumerate(text.splitlines(), start=1):
        content = _COMMENT.split(line.strip(), maxsplit=1)[0].strip()
        if not content:
            continue
        continues = content.startswith("+") or (after_backslash and not content.startswith("."))
        if not (lines and continues):
            lines.append((line_number, []))
        lines[-1][1].append(content.removeprefix("+").rstrip("\\"))
        after_backslash = content.endswith("\\")
    return [(line_number, " ".join(parts)) for line_number, parts in lines]


def _is_rest_of_card(content: str) -> bool:
    closes_bracket = content.count(")") > content.count("(")
    return closes_bracket or bool(re.match(r"\(?\s*\w+\s*=", content))


def _add_subcircuit(outer: Circuit, name: str, pins: list[str]) -> Circuit:
    circuit = Circuit(name, pins, outer)
    first = outer.subcircuits.setdefault(name.lower(), circuit)
    if first is not circuit:
        first.fault = circuit.fault = "it is defined twice; keep one definition"
    return circuit


def _add_diode(circuit: Circuit, words: list[str]) -> Model | None:
    """Keep the card ``NAME TYPE PARAMETERS...`` if it may be a diode's."""
    if len(words) < 2:
        return None
    name, kind, *rest = words
    if kind.lower().startswith("ako:"):
        model = Model(name, rest, "it is derived from another with AKO; write its parameters out")
    elif kind.lower() == "d":
        model = Model(name, rest)
    else:
        return None
    first = circuit.models.setdefault(name.lower(), model)
    if first.parameters != model.parameters:
        first.fault = "it is defined twice, differently; keep one definition"
    return first
