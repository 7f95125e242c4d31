"""Reduce a SPICE subcircuit to the diodes and capacitors that lie across its two terminals.

A data sheet measures capacitance at about 1 MHz. There a package's inductors and series resistors
are plain wires, and what is left is in parallel and adds up. Any other circuit is refused.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from bdris.files import junctions, netlists
from bdris.files.containers import Refused, naming
from bdris.files.junctions import Junction
from bdris.files.netlists import Circuit, Statement

# In series with 100 pF at 1 MHz, each of these changes the capacitance by under 0.5%.
_LARGEST_WIRE = {"R": 100.0, "L": 1e-6}
# A packaged diode has a handful of elements, in a subcircuit or two. The limits stop a loop.
_MAX_ELEMENTS = 200
_MAX_DEPTH = 8
_GROUND = "0"
_ADVICE = "give a table of capacitance against bias, or the diode's .model card in a file alone"


class Package(NamedTuple):
    """Junctions in parallel with each other and with a ``fixed`` capacitance, in farads."""

    junctions: list[Junction]
    fixed: float = 0.0


class _Element(NamedTuple):
    name: str
    nodes: tuple[str, str]  # a diode's anode comes first
    value: float = 0.0  # of a resistor, inductor or capacitor
    junction: Junction | None = None

    @property
    def kind(self) -> str:
        return self.name[0]


def reduced(circuit: Circuit) -> Package:
    """Return what lies across the terminals of a subcircuit's first diode."""
    pins = [pin.lower() for pin in circuit.pins]
    elements = list(islice(_flattened(circuit, pins, []), _MAX_ELEMENTS + 1))
    diodes = [element for element in elements if element.junction]
    if not diodes or len(elements) > _MAX_ELEMENTS:
        raise Refused(f"it is not a diode in a package; {_ADVICE}")
    terminals = [*pins, _GROUND]
    net_of = _nets(elements, terminals)
    anode, cathode = (net_of[node] for node in diodes[0].nodes)
    outer_nets = {net_of[terminal] for terminal in terminals}
    if anode == cathode or not {anode, cathode} <= outer_nets:
        raise Refused(f"{diodes[0].name} does not lie between two pins; {_ADVICE}")

    # A diode that is turned round would conduct, and a large inductor would resonate.
    either_way = [(anode, cathode), (cathode, anode)]
    allowed_ends = {"D": [(anode, cathode)], "C": either_way, "R": either_way, "L": []}
    found = []
    fixed = 0.0
    for element in elements:
        start, end = (net_of[node] for node in element.nodes)
        if start == end:
            continue  # a wire, or bridged by one
        if (start, end) not in allowed_ends[element.kind]:
            fault = f"{element.name} is neither a lead nor in parallel with {diodes[0].name}"
            raise Refused(f"{fault}; {_ADVICE}")
        if element.junction:
            found.append(element.junction)
        elif element.kind == "C":  # a resistor across the diode only leaks
            fixed += element.value
    return Package(found, fixed)


def _nets(elements: list[_Element], terminals: list[str]) -> dict[str, str]:
    """Return one name for all the nodes that wires join."""
    from scipy.cluster.hierarchy import DisjointSet  # slow to import

    nodes = [*terminals, *(node for element in elements for node in element.nodes)]
    joined = DisjointSet(nodes)
    for element in elements:
        if element.kind in _LARGEST_WIRE and element.value <= _LARGEST_WIRE[element.kind]:
            joined.merge(*element.nodes)
    return {node: joined[node] for node in nodes}


def _flattened(circuit: Circuit, outer_nodes: list[str], calls: list[str]) -> Iterator[_Element]:
    """Yield the elements, with those of inner subcircuits. ``calls`` led to this circuit."""
    if circuit.fault:
        raise Refused(circuit.fault)
    if len(outer_nodes) != len(circuit.pins) or len(calls) > _MAX_DEPTH:
        raise Refused(f"its call of {circuit.name} has the wrong number of pins, or never ends")
    outside = dict(zip(map(str.lower, circuit.pins), outer_nodes, strict=True))
    outside.setdefault(_GROUND, _GROUND)

    def node(name: str) -> str:
        return outside.get(name.lower(), " ".join([*calls, name.lower()]))

    for statement in circuit.elements:
        with naming(f"{statement.name} on line {statement.line}"):
            if statement.name[0] == "X":
                inner, nodes = _called(circuit, statement)
                yield from _flattened(inner, list(map(node, nodes)), [*calls, statement.name])
            else:
                element = _element(circuit, statement)
                yield element._replace(nodes=(node(element.nodes[0]), node(element.nodes[1])))


def _called(circuit: Circuit, call: Statement) -> tuple[Circuit, list[str]]:
    """Return the subcircuit and the nodes of the line ``Xname NODES... SUBCIRCUIT``."""
    if "=" in call.words:
        raise Refused(f"a subcircuit's parameters are not modelled; {_ADVICE}")
    inner = circuit.subcircuit(call.words[-1])
    if inner is None:
        raise Refused(f"the file has no subcircuit {call.words[-1]}")
    return inner, call.words[1:-1]


def _element(circuit: Circuit, statement: Statement) -> _Element:
    """Read the line ``NAME NODE NODE VALUE``, where a diode has its model for a value."""
    kind = statement.name[0]
    if kind not in "RLCD" or len(statement.words) < 4:
        raise Refused(f"only diodes, resistors, inductors and capacitors are modelled; {_ADVICE}")
    _, first, second, value, *rest = statement.words
    if kind == "D":
        model = circuit.model(value)
        if model is None:
            raise Refused(f"the file has no diode model {value}")
        return _Element(statement.name, (first, second), junction=junctions.junction(model, rest))
    if value.upper() == kind and len(rest) > 1 and rest[0] == "=":  # C=1p for 1p
        _, value, *rest = rest
    for name, _ in netlists.parameters(rest):
        # Whatever follows a lead's value leaves it a lead, but may scale a capacitor.
        if kind == "C" and name != "IC":
            raise Refused(f"{name} is not modelled, and may change the capacitance")
    return _Element(statement.name, (first, second), netlists.number("its value", value))
