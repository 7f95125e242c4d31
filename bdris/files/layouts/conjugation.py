"""Which links to conjugate. A link that is stored transposed may be a Hermitian transpose."""

import re
from collections.abc import Iterable

from bdris.files.layouts.labels import Labels, Layout, Reading, has_axis

# Patterns of labels. The direct link or h_it with its antennas first, as in an uplink:
_ANTENNAS_FIRST = "n.*[km]"
# h_ri with a column for each user, and the same as the items of a cell:
_USER_COLUMNS = "m.*k"
_ITEM_COLUMNS = "^km."
# One user's h_ri with an axis after its elements, unless that is a row with trials last:
_LONE_COLUMN = "^(?!1mt$)[t1]*m[t1]+$"
# h_it with a row for each antenna, or as one antenna's row:
_ANTENNA_ROWS = "n.*m|^[t1]*1t?m[t1]*$"


def as_asked(layout: Layout, labels: Labels) -> Reading:
    """Return the reading that conjugates just what the user's options ask for."""
    by_convention = _of_the_paper(labels) if layout.convention == "paper" else []
    return _reading(layout, labels, layout.conjugate + by_convention)


def as_in_the_paper(layout: Layout, labels: Labels) -> Reading:
    return _reading(layout, labels, _of_the_paper(labels))


def plausible(layout: Layout, labels: Labels) -> list[Reading]:
    """Return the readings of these labels. Whoever names a link's axes has said all about it."""
    unnamed = {link: label for link, label in labels.items() if link not in layout.axes}
    transposed = [link for link, label in unnamed.items() if re.search(_ANTENNAS_FIRST, label)]
    if layout.conjugate or "h_ri" in layout.axes:
        asked = as_asked(layout, labels).conjugated
        choices = [asked]
        if "h_it" in transposed and not layout.conjugate:
            choices.append([*asked, "h_it"])
    elif _has_columns(layout, labels["h_ri"]):
        choices = [] if layout.convention == "paper" else [[]]
        choices.append(_of_the_paper(labels))
        if _may_be_uplink(layout, labels):
            choices.append(list(labels))
    else:
        choices = [[], transposed]
        if "h_it" in transposed and "k" not in labels["h_ri"]:
            choices.append(list(labels))  # an uplink, in which one user's vector shows no turn

    readings = []
    for choice in choices:
        if (reading := _reading(layout, labels, choice)) not in readings:
            readings.append(reading)
    return readings


def _has_columns(layout: Layout, outgoing: str) -> bool:
    patterns = [_USER_COLUMNS, _LONE_COLUMN]
    if layout.links["h_ri"].itemised:
        patterns.append(_ITEM_COLUMNS)
    return any(re.search(pattern, outgoing.replace("c", "")) for pattern in patterns)


def _may_be_uplink(layout: Layout, labels: Labels) -> bool:
    """Whether h_it, beside an h_ri of columns, may be a Hermitian transpose too."""
    if "h_it" in layout.axes:
        return False
    if re.search(_ANTENNA_ROWS, labels["h_it"].replace("c", "")):
        return True
    is_flat = not {"n", "1"}.intersection(labels["h_it"])  # so it shows no turn
    return is_flat and "k" in labels["h_ri"] and not layout.convention


def _of_the_paper(labels: Labels) -> list[str]:
    """Eq. (49) conjugates the direct link, but Eq. (11), for one antenna and one user, does not."""
    is_siso = not (has_axis(labels, "k") or has_axis(labels, "n"))
    return ["h_ri"] if is_siso else ["h_rt", "h_ri"]


def _reading(layout: Layout, labels: Labels, conjugated: Iterable[str]) -> Reading:
    """Leave out the real links, so that readings which give the same numbers are equal."""
    is_complex = [link for link in labels if "c" in labels[link] or not layout.is_real(link)]
    return Reading(labels, [link for link in is_complex if link in conjugated])
