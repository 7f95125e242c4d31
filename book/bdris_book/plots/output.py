"""A plot on its way to files: PDF, PNG, and its numbers as CSV."""

import io
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from bdris._support import checks
from bdris._support.atomic import atomic_write
from bdris.plotting.style import Plot, styled


class _Quality(NamedTuple):
    dpi: int
    colours: int


_FULL = _Quality(dpi=200, colours=256)  # sharp on a screen of double density
_SMALL = _Quality(dpi=125, colours=128)  # just finer than an ordinary screen


def save(plot: Plot, name: int | str, output_dir: str | os.PathLike[str]) -> None:
    """Write ``output_dir/figures/NAME.pdf``, ``.png`` and ``.csv``.

    ``name`` is the number of a figure of the paper (7 gives ``figure-07``), or a word name such
    as ``"frontier-siso"``. The files hold no date, so equal plots give equal bytes.

    Examples:
        >>> from pathlib import Path
        >>> plotting.save(plotting.curves(table, "resistance"), "rates", "results")
        >>> sorted(path.name for path in Path("results/figures").iterdir())
        ['rates.csv', 'rates.pdf', 'rates.png']
    """
    write_files(render(plot), file_stem(name), output_dir)


def file_stem(name: int | str) -> str:
    """Return the name of a figure's files, refusing one that could leave their folder."""
    if not isinstance(name, str):
        return f"figure-{checks.whole('the number of a figure', name):02d}"
    if not re.fullmatch(r"[a-z0-9]+([-_][a-z0-9]+)*", name):
        raise ValueError(
            f"a figure's name must be lower-case words joined by hyphens, such as "
            f"'frontier-siso', got {name!r}"
        )
    return name


def png(figure: Figure, *, small: bool = False) -> bytes:
    """Render with a palette, which takes a third of the space. ``small`` is for many frames."""
    quality = _SMALL if small else _FULL
    raw = io.BytesIO()
    with styled():
        # Lay out once: each further pass would take time, and move the panels by a hair.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(raw, format="png", dpi=quality.dpi, pil_kwargs={"compress_level": 0})
    picture = Image.open(raw).convert("RGB")
    # Pillow's faster methods tint the greys, or drop the pale ones.
    picture = picture.quantize(quality.colours, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    packed = io.BytesIO()
    picture.save(packed, "png")
    return packed.getvalue()


def csv(data: pd.DataFrame) -> bytes:
    """Return a table as a CSV file in UTF-8."""
    cells = data.map(_inert).rename(columns=_inert)
    return cells.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()


def render(plot: Plot) -> dict[str, bytes]:
    """Return the contents of a plot's three files, by their extensions."""
    if not isinstance(plot, Plot):
        raise TypeError(f"expected a plotting.Plot(figure, data), got {type(plot).__name__}")
    picture = png(plot.figure)
    pdf = io.BytesIO()
    with styled():
        plot.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {"png": picture, "pdf": pdf.getvalue(), "csv": csv(plot.data)}


def write_files(files: dict[str, bytes], stem: str, output_dir: str | os.PathLike[str]) -> None:
    """Write what :func:`render` returned to ``output_dir/figures``."""
    folder = Path(output_dir) / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    for kind, content in files.items():
        with atomic_write(folder / f"{stem}.{kind}") as stream:
            stream.write(content)


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
