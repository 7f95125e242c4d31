"""The capacitance of one diode under reverse bias, from its SPICE parameters.

    C(V) = AREA · CJO / (1 + V / VJ)^M  +  PJ · CJSW / (1 + V / PHP)^MJSW

The terms are the junction's floor and its side wall, at the card's own temperature TNOM. Every
parameter is either used here or known not to change C(V). Any other is refused by name.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bdris._support.types import RealArray
from bdris.files import netlists
from bdris.files.containers import Refused, naming
from bdris.files.netlists import Model

# The parameters that are used, with ngspice's defaults. Makers write BV = 0 for "not modelled".
_DEFAULTS = {
    "CJO": 0.0,
    "VJ": 1.0,
    "M": 0.5,
    "AREA": 1.0,
    "CJSW": 0.0,
    "PHP": 1.0,
    "MJSW": 0.33,
    "PJ": 0.0,
    "BV": 0.0,
    "LEVEL": 1.0,
}
_ALIASES = {"CJ0": "CJO", "CJ": "CJO", "PB": "VJ", "MJ": "M", "CJP": "CJSW", "VB": "BV"}
# The other levels are tunnel diodes or compact models, with laws of their own.
_JUNCTION_LEVELS = (1, 3)

# What leaves the reverse-biased capacitance at TNOM alone, in ngspice, PSpice, LTspice and HSPICE.
_CURRENT = {
    "IS",
    "JS",
    "JSW",
    "ISW",
    "N",
    "NS",
    "RS",
    "RSW",
    "IKF",
    "IK",
    "IKR",
    "IKP",
    "ISR",
    "NR",
}
_LEAKAGE = {"JTUN", "JTUNSW", "NTUN", "COND", "GLEAK", "GLEAKSW", "IMAX", "IMELT", "EXPLI"}
_BREAKDOWN = {"IBV", "IB", "NBV", "IBVL", "NBVL", "NZ"}
_FORWARD_BIAS = {"TT", "FC", "FCS", "FCSW", "DCAP", "VP"}
_NOISE = {"KF", "AF", "FFE"}
_NOMINAL_TEMPERATURE = {"TNOM", "TREF", "T_MEASURED", "TLEV", "TLEVC", "RTH0", "CTH0"}
_DRIFT_OF_CURRENT = {"EG", "KEG", "GAP1", "GAP2", "XTI", "XTITUN", "TIKF", "TRS", "TRS1", "TRS2"}
_DRIFT_OF_CHARGE = {"CTA", "CTC", "CTP", "TPB", "TVJ", "TPHP", "TM1", "TM2", "TTT1", "TTT2"}
_DRIFT_OF_BREAKDOWN = {"TCV", "TBV", "TBV1", "TBV2"}
_RATINGS = {"IAVE", "IRMS", "IPK", "VPK", "DISS", "FV_MAX", "BV_MAX", "ID_MAX", "TE_MAX", "PD_MAX"}
_LABELS = {"MFG", "TYPE"}
_IRRELEVANT = set().union(
    _CURRENT,
    _LEAKAGE,
    _BREAKDOWN,
    _FORWARD_BIAS,
    _NOISE,
    _NOMINAL_TEMPERATURE,
    _DRIFT_OF_CURRENT,
    _DRIFT_OF_CHARGE,
    _DRIFT_OF_BREAKDOWN,
    _RATINGS,
    _LABELS,
)
# On an element's line M counts diodes in parallel, and OFF and IC only help a simulation start.
_ELEMENT_USED = {"AREA", "PJ", "M"}
_ELEMENT_IRRELEVANT = {"OFF", "IC"}

# ngspice lowers M, MJSW, VJ and PHP to these. Makers fit varactors with far larger values.
_NGSPICE_LARGEST_GRADING = 0.9
_NGSPICE_LARGEST_POTENTIAL = 2.0


class Term(NamedTuple):
    """C(V) = zero_bias / (1 + V / potential)^grading, in farads and volts."""

    zero_bias: float
    potential: float
    grading: float

    def at(self, volts: RealArray) -> RealArray:
        return self.zero_bias * (1 + volts / self.potential) ** -self.grading

    @property
    def is_clamped_by_ngspice(self) -> bool:
        steep = self.grading > _NGSPICE_LARGEST_GRADING
        return steep or self.potential > _NGSPICE_LARGEST_POTENTIAL

    def __str__(self) -> str:
        return f"{self.zero_bias * 1e12:g} pF / (1 + V / {self.potential:g} V)^{self.grading:g}"


class Junction(NamedTuple):
    terms: list[Term]  # those that are not zero
    breakdown: float | None  # in volts


def junction(model: Model, element: Sequence[str] = ()) -> Junction:
    """Return a card's law. ``element`` holds the words after its name on a diode's line."""
    with naming(f"model {model.name}"):
        card = _card(model)
    own = _element_values(list(element))
    copies = own.get("M", 1.0)
    area = copies * own.get("AREA", card["AREA"])
    perimeter = copies * own.get("PJ", card["PJ"])
    floor = Term(area * card["CJO"], card["VJ"], card["M"])
    side_wall = Term(perimeter * card["CJSW"], card["PHP"], card["MJSW"])
    terms = [term for term in (floor, side_wall) if term.zero_bias > 0]
    if any(term.potential == 0 for term in terms):
        raise Refused(f"model {model.name}: the potentials VJ and PHP must be above 0")
    return Junction(terms, card["BV"] or None)


def _card(model: Model) -> dict[str, float]:
    if model.fault:
        raise Refused(model.fault)
    card = dict(_DEFAULTS)
    for typed_name, value in netlists.parameters(model.parameters):
        name = _ALIASES.get(typed_name, typed_name)
        if name in card:
            card[name] = netlists.number(typed_name, value)  # the last one counts, as in SPICE
        elif name not in _IRRELEVANT:
            raise _not_modelled(typed_name)
    if card["LEVEL"] not in _JUNCTION_LEVELS:
        raise Refused(f"LEVEL = {card['LEVEL']:g} is not the junction law of levels 1 and 3")
    return card


def _element_values(words: list[str]) -> dict[str, float]:
    if words and not words[0][0].isalpha():
        words = ["AREA", *words]  # a bare number after the model's name
    values = {}
    for name, value in netlists.parameters(words):
        if name in _ELEMENT_USED:
            values[name] = netlists.number(name, value)
        elif name not in _ELEMENT_IRRELEVANT:
            raise _not_modelled(name)
    return values


def _not_modelled(name: str) -> Refused:
    advice = "remove it if it does not, or give a table of capacitance against bias"
    return Refused(f"{name} is not modelled, and may change the capacitance; {advice}")
