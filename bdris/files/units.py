"""Text and numbers as people type and save them: ``2.4GHz``, ``6 nH``, ``350fF``."""

import json
import re
import unicodedata
from decimal import Decimal

NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?"

# Powers of ten by lower-case unit. Case can be ignored: nobody means millihertz or megahenries.
HERTZ = {"hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "thz": 12}
HENRIES = {"h": 0, "μh": -6, "uh": -6, "nh": -9, "ph": -12}
FARADS = {"f": 0, "μf": -6, "uf": -6, "nf": -9, "pf": -12, "ff": -15}
OHMS = {"ohm": 0, "ohms": 0, "ω": 0, "kohm": 3}
VOLTS = {"v": 0, "mv": -3, "kv": 3}
DEGREES = {"deg": 0, "degree": 0, "degrees": 0, "°": 0}


def plain(text: str) -> str:
    """Return ``text`` in lower case, with look-alike minus signs, spaces and letters made one."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    return "".join(c for c in text if unicodedata.category(c) != "Cf").strip().lower()


def split_quantity(text: str) -> tuple[str, str] | None:
    """Return the number and the unit (perhaps empty) in ``text``, or None if it is no quantity."""
    match = re.fullmatch(rf"({NUMBER})\s*([^\W\d_]*|%|°)", plain(text))
    return (match[1], match[2]) if match else None


def scaled(number: str, power: int) -> float:
    """Return number × 10^power with one rounding, so that 0.35 pF is exactly 0.35e-12 F."""
    return float(Decimal(number.replace(",", ".")).scaleb(power))


def decode(raw: bytes) -> str:
    """Return the text of a file, in whichever encoding a spreadsheet or an editor saved it."""
    try:
        return raw.decode(json.detect_encoding(raw))  # UTF-8, 16 or 32, with a mark or without
    except UnicodeDecodeError:
        # Digits and units are the same in every code page; at worst a title is garbled.
        return raw.decode("cp1252", "replace")
