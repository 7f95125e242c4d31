"""A Sphinx extension that gives the built book its alt texts, downloads and sliders.

myst-nb shows a notebook's picture with a hash for its alt text, and knows nothing of the files
that ``show`` and the explorers put in an output's metadata. This writes them to ``figures/`` in
the site, and replaces the picture with HTML that points to them.
"""

import base64
import json
from html import escape
from pathlib import Path
from typing import Any

from bdris_book.plots.display import METADATA_KEY, METADATA_VERSION
from bdris_book.plots.output import file_stem

_DOWNLOADS = {"pdf": "PDF", "csv": "Data (CSV)"}
_NARROW_PIXELS = 500  # a one-column figure is about 380 wide, and the usual one 730


def setup(app: Any) -> dict[str, Any]:
    """Sphinx calls this when ``bdris_book.reproduce.sphinx`` is among its extensions."""
    app.connect("config-inited", _add_static_files)
    app.connect("source-read", _read_notebook)
    app.add_css_file("bdris-figures.css")
    app.add_js_file("bdris-explorer.js", loading_method="defer")
    app.add_js_file("bdris-reading.js", loading_method="defer")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def unpack(notebook: dict[str, Any], site: Path, root: str) -> None:
    """Rewrite a notebook's outputs for a page from which ``root`` leads to the folder ``site``."""
    for output in (output for cell in notebook["cells"] for output in cell.get("outputs", [])):
        packed = output.get("metadata", {}).get(METADATA_KEY)
        if packed is None:
            continue
        if packed.get("version") != METADATA_VERSION:
            raise ValueError(
                f"a figure has format version {packed.get('version')!r}, but this bdris reads "
                f"{METADATA_VERSION}; run the notebook again"
            )
        if "table" in packed:
            output["data"], output["metadata"] = {"text/html": _table(packed, site, root)}, {}
            continue
        render = _scene if "scene" in packed else _explorer if "frames" in packed else _figure
        html, files = render(output, packed, f"{root}figures/")
        for kind in packed["downloads"].keys() & _DOWNLOADS.keys():
            files[f"{file_stem(packed['name'])}.{kind}"] = packed["downloads"][kind]
        (site / "figures").mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (site / "figures" / name).write_bytes(base64.b64decode("".join(content)))
        output["data"], output["metadata"] = {"text/html": html}, {}


def _add_static_files(app: Any, config: Any) -> None:
    config.html_static_path = [*config.html_static_path, str(Path(__file__).with_name("static"))]


def _read_notebook(app: Any, page: str, source: list[str]) -> None:
    if app.builder.format == "html" and str(app.env.doc2path(page)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        unpack(notebook, Path(app.outdir), "../" * app.builder.get_target_uri(page).count("/"))
        source[0] = json.dumps(notebook)


def _table(packed: dict[str, Any], site: Path, root: str) -> str:
    name = f"{file_stem(packed['name'])}.csv"
    (site / "tables").mkdir(parents=True, exist_ok=True)
    (site / "tables" / name).write_bytes(base64.b64decode(packed["table"]))
    link = f'<a href="{root}tables/{name}" download>Download {name}</a>'
    return f'<p class="bdris-download">{link} {escape(packed["what"])}</p>'


def _image(source: str, alt: str, size: list[int]) -> str:
    width, height = map(int, size)
    # A figure for one column of a paper would be blurred at the page's width.
    limit = f' style="max-width:{width}px"' if width < _NARROW_PIXELS else ""
    return f'<img src="{source}" alt="{escape(alt)}" width="{width}" height="{height}"{limit}>'


def _links(packed: dict[str, Any], url: str) -> str:
    stem = file_stem(packed["name"])
    links = (
        f'<a href="{url}{stem}.{kind}" download aria-label="{words} of {stem}">{words}</a>'
        for kind, words in _DOWNLOADS.items()
        if kind in packed["downloads"]
    )
    return f'<p class="bdris-downloads">{"".join(links)}</p>'


def _figure(output: dict[str, Any], packed: dict[str, Any], url: str) -> tuple[str, dict[str, str]]:
    stem = file_stem(packed["name"])
    alt = output["metadata"]["image/png"]["alt"]
    image = _image(f"{url}{stem}.png", alt, packed["size"])
    # A search result that leads here quotes the figure's text.
    quoted = f'<span class="mathjax_ignore" hidden>{escape(alt)} </span>'
    html = f'<figure class="bdris-figure" id="{stem}">{image}{quoted}{_links(packed, url)}</figure>'
    return html, {f"{stem}.png": output["data"]["image/png"]}


def _explorer(_: dict[str, Any], packed: dict[str, Any], url: str) -> tuple[str, dict[str, str]]:
    stem = file_stem(packed["name"])
    files = {f"{stem}-{n}.png": frame["png"] for n, frame in enumerate(packed["frames"])}
    frames = [
        {"src": url + name, "alt": frame["alt"]}
        for name, frame in zip(files, packed["frames"], strict=True)
    ]
    start = 0  # the frames are listed with the last slider varying fastest
    for control in packed["controls"]:
        start = start * len(control["stops"]) + int(control["start"])
    html = (
        f'<figure class="bdris-explorer" id="{stem}" data-frames="{escape(json.dumps(frames))}">'
        f"{_controls(packed)}{_image(frames[start]['src'], frames[start]['alt'], packed['size'])}"
        f"{_links(packed, url)}</figure>"
    )
    return html, files


def _scene(output: dict[str, Any], packed: dict[str, Any], url: str) -> tuple[str, dict[str, str]]:
    stem, scene = file_stem(packed["name"]), packed["scene"]
    image = _image(f"{url}{stem}.png", output["metadata"]["image/png"]["alt"], packed["size"])
    html = (
        f'<figure class="bdris-explorer" id="{stem}" data-background="{url}{stem}-axes.png" '
        f'data-strokes="{escape(scene["strokes"])}">{_controls(packed)}'
        f'<div class="bdris-scene">{image}</div>'
        f'<p class="bdris-readout mathjax_ignore" aria-live="polite">{escape(scene["text"])}</p>'
        f"{_links(packed, url)}</figure>"
    )
    files = {f"{stem}.png": output["data"]["image/png"], f"{stem}-axes.png": scene["background"]}
    return html, files


def _controls(packed: dict[str, Any]) -> str:
    parts = []
    for number, control in enumerate(packed["controls"]):
        stops, at = control["stops"], int(control["start"])
        name = f"{file_stem(packed['name'])}-slider-{number}"
        common = f'id="{name}" data-stops="{escape(json.dumps(stops))}"'
        parts.append(f'<label for="{name}">{escape(control["label"])}</label>')
        if control.get("menu"):
            options = (
                f'<option value="{n}"{" selected" * (n == at)}>{escape(stop)}</option>'
                for n, stop in enumerate(stops)
            )
            parts.append(f"<select {common}>{''.join(options)}</select>")
        else:
            parts.append(
                f'<input type="range" {common} min="0" max="{len(stops) - 1}" value="{at}" '
                f'aria-valuetext="{escape(stops[at])}">'
                f'<output for="{name}">{escape(stops[at])}</output>'
            )
    return f'<div class="bdris-sliders">{"".join(parts)}</div>'
