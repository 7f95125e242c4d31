"""Read a Touchstone file, by handing scikit-rf a plain form of it.

scikit-rf parses the numbers. But it wants the options in one order, gives some comments a meaning,
and its versions differ on how impedances are scaled. So the head of the file is read here, and
scikit-rf sees only the data, labelled as S-parameters at 50 Ω, which it returns unchanged.
"""

import io
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bdris._support.types import ComplexArray, RealArray
from bdris.files import units
from bdris.files.containers import Refused, check_size, explaining

_SUFFIX = re.compile(r"\.([syz]\d+p|ts)", re.IGNORECASE)

# What the option line may say, in any order. The first of each is the default.
_OPTIONS = {
    "unit": ("ghz", "hz", "khz", "mhz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "format": ("ma", "db", "ri"),
}
_DEFAULT_OHMS = 50.0
# Keywords of version 2: those that scikit-rf needs to lay the numbers out, and the others.
_LAYOUT_KEYWORDS = ("number of ports", "two-port data order", "matrix format", "mixed-mode order")
_OTHER_KEYWORDS = (
    "version",
    "reference",
    "number of frequencies",
    "number of noise frequencies",
    "network data",
)
_KEYWORD = re.compile(r"\[(?P<name>[^\]]*)\](?P<value>.*)")
# HFSS and scikit-rf give each frequency's reference impedances in a comment after its data.
_PORT_IMPEDANCE = re.compile(r"port impedance(?P<numbers>[-+.\de\s]*)")
_ONLY_NUMBERS = re.compile(r"[-+.\de\s]*\d[-+.\de\s]*")
_WAVE_DEFINITION = re.compile(r"s-parameter uses the (power|pseudo|traveling) definition")


class Network(NamedTuple):
    """A file's matrices as it holds them, but with Z in ohms and Y in siemens."""

    hertz: RealArray  # (frequencies,)
    matrices: ComplexArray  # (frequencies, ports, ports)
    parameter: str  # "s", "z" and so on
    references: ComplexArray  # (frequencies, ports), in ohms
    waves: str  # scikit-rf's name for the definition of S, which matters for complex references

    def scattering(self, indices: list[int], reference_impedance: float) -> ComplexArray:
        """Return S at these frequencies, with every port referred to one impedance."""
        from skrf import network  # slow to import

        matrices, references = self.matrices[indices], self.references[indices]
        with explaining("the Touchstone file"):
            if self.parameter != "s":
                to_scattering = getattr(network, f"{self.parameter}2s")
                return to_scattering(matrices, reference_impedance)
            if np.all(references == reference_impedance):
                return matrices
            return network.renormalize_s(
                matrices, references, reference_impedance, s_def_old=self.waves
            )


@dataclass
class _Contents:
    """The lines of a file, sorted by what they are."""

    option_line: str | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    data: list[str] = field(default_factory=list)
    port_impedances: list[list[str]] = field(default_factory=list)
    waves: str | None = None


def has_suffix(path: Path) -> bool:
    """Whether a file is named as a Touchstone file. Its first bytes would not tell."""
    return bool(_SUFFIX.fullmatch(path.suffix))


def read(path: Path) -> Network:
    """Return the network in a file of version 1 or 2. Unlike ``skrf.Network``, never unpickle."""
    check_size(path.stat().st_size, itemsize=1)
    contents = _sorted_lines(units.decode(path.read_bytes()))
    options, stated_ohms = _options(contents.option_line or "")
    if not contents.data:
        raise Refused("it must hold finite numbers, but has no line of data")
    if path.suffix.lower() == ".ts" and "number of ports" not in contents.keywords:
        raise Refused("a .ts file needs the lines '[Version] 2.0' and '[Number of Ports] N'")
    hertz, matrices = _parsed(contents, options, path.name)
    if not np.isfinite(matrices).all() or not np.all(np.diff(hertz) > 0):
        raise Refused("it must hold finite numbers, at one frequency or at several that rise")
    if contents.option_line is None:
        assumed = "so it is taken as '# GHz S MA R 50'"
        warnings.warn(f"{path.name} has no option line, {assumed}", stacklevel=2)

    stated = _stated_references(contents, stated_ohms, matrices.shape[:2])
    commented = _commented_references(contents, matrices.shape[:2])
    references = stated if commented is None else commented
    if not np.all(np.isfinite(references) & (references.real > 0)):
        raise Refused("its reference impedances must have a positive real part")
    parameter = options["parameter"]
    if parameter != "s" and "version" not in contents.keywords:
        # Version 1 holds Z divided by the reference. Writers disagree on the other parameters.
        if parameter != "z":
            raise Refused(f"it holds {parameter.upper()}-parameters; export S or Z instead")
        if not np.allclose(references, stated):
            raise Refused("its option line and its comments scale Z differently; export S instead")
        roots = np.sqrt(references)
        matrices = roots[:, :, None] * matrices * roots[:, None, :]
    waves = "power" if commented is None else contents.waves or "traveling"  # HFSS's
    return Network(hertz, matrices, parameter, references, waves)


def _sorted_lines(text: str) -> _Contents:
    contents = _Contents()
    section = ""  # the last keyword
    in_port_impedances = False
    for line in io.StringIO(text.lower(), newline=None):
        content, _, comment = (part.strip() for part in line.partition("!"))
        keyword = _KEYWORD.fullmatch(content)
        name = " ".join(keyword["name"].replace("_", " ").split()) if keyword else ""
        if section == "begin information" and name != "end information":
            continue
        if name in ("noise data", "end"):
            break
        if not content:
            in_port_impedances = _note_comment(contents, comment, in_port_impedances)
            continue
        in_port_impedances = False
        if keyword:
            section = name
            _note_keyword(contents, name, keyword["value"].strip())
        elif content.startswith("#"):
            if contents.option_line is None:  # the standard ignores any later one
                contents.option_line = content[1:]
        elif _continues_keyword(contents, section):
            contents.keywords[section] += f" {content}"
        else:
            contents.data.append(content)
    if section == "begin information":
        raise Refused("its [Begin Information] has no [End Information]")
    return contents


def _note_comment(contents: _Contents, comment: str, in_port_impedances: bool) -> bool:
    """Keep what a comment says of the ports. Return whether the next may continue its numbers."""
    if definition := _WAVE_DEFINITION.search(comment):
        contents.waves = definition[1]
    if contents.data and (block := _PORT_IMPEDANCE.fullmatch(comment)):
        contents.port_impedances.append(block["numbers"].split())
        return True
    if in_port_impedances and _ONLY_NUMBERS.fullmatch(comment):
        contents.port_impedances[-1] += comment.split()
        return True
    return False


def _note_keyword(contents: _Contents, name: str, value: str) -> None:
    if name in ("begin information", "end information"):
        return
    if name not in _LAYOUT_KEYWORDS + _OTHER_KEYWORDS:
        raise Refused(f"its keyword [{name}] is not one of Touchstone 2.0")
    if name != "version" and "version" not in contents.keywords:
        raise Refused(f"its keyword [{name}] needs the line '[Version] 2.0' before it")
    if name == "version" and value in ("1.0", "1.1"):
        return  # a file of version 1 that says so
    contents.keywords[name] = value


def _continues_keyword(contents: _Contents, section: str) -> bool:
    """Whether the last keyword needs a value for each port, and still lacks some."""
    ports = contents.keywords.get("number of ports", "")
    if section not in ("reference", "mixed-mode order") or not ports.isdecimal():
        return False
    return len(contents.keywords[section].split()) < int(ports)


def _options(line: str) -> tuple[dict[str, str], list[complex]]:
    """Return the options by kind, and the reference impedances that follow R."""
    given: dict[str, str] = {}
    ohms: list[complex] = []
    kinds = {word: kind for kind, known in _OPTIONS.items() for word in known} | {"r": "reference"}
    kind = ""
    for word in line.split():
        if word in kinds:
            kind = kinds[word]
            if given.setdefault(kind, word) != word:
                raise Refused(f"its option line gives two values for the {kind}")
        elif kind == "reference" and (value := _complex_or_none(word)) is not None:
            ohms.append(value)
        else:
            raise Refused(f"{word[:20]!r} does not belong in an option line like '# GHz S RI R 50'")
    defaults = {kind: known[0] for kind, known in _OPTIONS.items()}
    return defaults | given, ohms or [_DEFAULT_OHMS]


def _complex_or_none(word: str) -> complex | None:
    try:
        return complex(word)
    except ValueError:
        return None


def _parsed(
    contents: _Contents, options: dict[str, str], file_name: str
) -> tuple[RealArray, ComplexArray]:
    """Return the frequencies, and the matrices in the file's own terms."""
    from skrf.io.touchstone import Touchstone  # slow to import

    keywords = dict(contents.keywords)
    if re.search("[dc]", keywords.get("mixed-mode order", "")):
        raise Refused(
            "it has mixed-mode (differential and common) ports, but each element, transmitter and "
            "receiver needs a single-ended one; export the network with single-ended ports"
        )
    if keywords.get("matrix format", "full") != "full":
        # A triangle has no such order, and scikit-rf would transpose it before filling it in.
        keywords["two-port data order"] = "12_21"
    head = ["[Version] 2.0"] if "version" in keywords else []
    head.append(f"# {options['unit']} s {options['format']} r 50")
    head += [f"[{name}] {keywords[name]}" for name in _LAYOUT_KEYWORDS if name in keywords]
    stream = io.StringIO("\n".join([*head, *contents.data, ""]))
    stream.name = file_name  # version 1 tells the number of ports by the suffix
    with explaining("the Touchstone file"):
        hertz, matrices = Touchstone(stream).get_sparameter_arrays()
        declared = int(keywords.get("number of frequencies", len(hertz)))
        if declared > len(hertz):
            raise ValueError(f"it declares {declared} frequencies, and has {len(hertz)}")
    return hertz, matrices


def _stated_references(
    contents: _Contents, from_options: list[complex], shape: tuple[int, ...]
) -> ComplexArray:
    """Return the references of the keyword [Reference], or else of the option line."""
    _, ports = shape
    typed = contents.keywords.get("reference")
    with explaining("its [Reference]"):
        ohms = np.array(from_options if typed is None else typed.split(), complex)
    if len(ohms) not in (1, ports):
        raise Refused(f"it gives {len(ohms)} reference impedances for {ports} ports")
    return np.broadcast_to(ohms, shape)


def _commented_references(contents: _Contents, shape: tuple[int, ...]) -> ComplexArray | None:
    """Return the references in HFSS's comments: a value for each port, or a matrix of them."""
    frequencies, ports = shape
    # Fewer numbers than one complex value has are someone's remark.
    blocks = [block for block in contents.port_impedances if len(block) > 1]
    if not blocks:
        return None
    lengths = {len(block) for block in blocks}
    if len(blocks) != frequencies or lengths not in ({2 * ports}, {2 * ports**2}):
        raise Refused(
            "its 'Port Impedance' comments do not give a complex value for each port at each "
            "frequency; export it renormalised to one impedance, without them"
        )
    with explaining("a 'Port Impedance' comment"):
        values = np.array(blocks, float).view(complex)
    if lengths == {2 * ports}:
        return values
    return values.reshape(frequencies, ports, ports).diagonal(axis1=1, axis2=2)
