"""Sliders over a figure: live widgets in JupyterLab, and frames drawn in advance for the book."""

import itertools
import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from bdris._support.host import is_attended
from bdris.plotting import style
from bdris.plotting.style import Plot
from bdris_book.plots import display, output
from bdris_book.plots.scene import Frame, Scene

# The frames are stored in the notebook: whole pictures, or the much smaller strokes of a scene.
MAX_FRAMES = 200
MAX_SCENE_FRAMES = 10_000
_REFUSED = "No picture"

Draw = Callable[..., Plot]
Stops = dict[str, dict[str, Any]]


class Slider(NamedTuple):
    """The values that one argument of an explorer can take, in SI units.

    Attributes:
        stops: Those of the book, which draws every combination in advance: 200 at most. Words make
            a menu there.
        start: The value shown first. It is added to the stops if it is not among them.
        live: Further values, for when there is a kernel to compute them.

    Examples:
        >>> plotting.Slider(stops=[0, 5], start=2.5, live=range(6)).start
        2.5
    """

    stops: Sequence[Any]
    start: Any
    live: Sequence[Any] = ()


def explore(
    draw: Draw,
    name: str,
    sliders: Mapping[str, Slider],
    *,
    alt: str,
    live: bool | None = None,
    decimals: display.Decimals = 2,
) -> None:
    """Show ``draw(**values)`` in a notebook, with a slider for each of its arguments.

    Where ``draw`` raises a ``ValueError``, such as for a short circuit, its message takes the
    place of the picture. At the starting values the error is raised.

    Args:
        name, alt, decimals: As for :func:`show`.
        sliders: By the name of the argument. Names that a sweep knows get their symbol and unit.
        live: Whether to show widgets. Otherwise the output is one picture, with the frames from
            which the built book makes its sliders. By default, it is live unless the run is
            unattended.

    Examples:
        >>> def draw(resistance):
        ...     return plotting.response(bdris.Varactor(resistance=resistance))
        >>> sliders = {"resistance": plotting.Slider([0, 5], start=0)}
        >>> plotting.explore(draw, "loss", sliders, alt="The response of one component.")
    """
    stem = output.file_stem(name)
    display.check_alt(alt)
    if not sliders:
        raise ValueError("an explorer needs at least one slider")
    live = is_attended() if live is None else live
    stops = {key: _stops(key, slider, live) for key, slider in sliders.items()}
    start = {key: stops[key][_text(key, slider.start)] for key, slider in sliders.items()}
    if live:
        _show_widgets(draw, stops, start, decimals)
        return
    limit = MAX_SCENE_FRAMES if isinstance(draw, Scene) else MAX_FRAMES
    if (count := math.prod(map(len, stops.values()))) > limit:
        raise ValueError(f"the stops make {count} frames, above the limit of {limit}")
    if isinstance(draw, Scene):
        _show_scene(draw, stops, start, stem, alt, decimals)
    else:
        _show_frames(draw, stops, start, stem, alt, decimals)


def _text(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    quantity = style.quantity(key)
    return f"{value * quantity.scale:g} {quantity.unit}".strip()


def _label(key: str) -> str:
    return style.quantity(key)._replace(unit="").label


def _stops(key: str, slider: Slider, live: bool) -> dict[str, Any]:
    """Return the values by their text, which also merges those that differ only by rounding."""
    if not isinstance(slider, Slider):
        raise TypeError(f"{key} must be a Slider, got {type(slider).__name__}")
    values = [*(slider.live if live else ()), *slider.stops, slider.start]
    stops = {_text(key, value): value for value in values}
    if not isinstance(slider.start, str):
        stops = dict(sorted(stops.items(), key=lambda stop: stop[1]))
    if len(stops) < 2:
        raise ValueError(f"the slider for {key} needs at least two stops, got {list(stops)}")
    return stops


def _draw_or_explain(draw: Draw, values: dict[str, Any], first: Plot) -> Plot:
    try:
        return draw(**values)
    except ValueError as error:
        with style.panels(height=first.figure.get_figheight()) as (figure, (axis,)):
            words = textwrap.fill(f"No picture for these values: {error}.", 55)
            axis.text(0.5, 0.5, style.plain(words), ha="center", va="center", linespacing=1.5)
            axis.set_axis_off()
        return Plot(figure, pd.DataFrame({_REFUSED: [str(error)]}))


def _show_widgets(
    draw: Draw, stops: Stops, start: dict[str, Any], decimals: display.Decimals
) -> None:
    import ipywidgets as widgets
    from IPython.display import display as show_widget

    def readout(plot: Plot) -> str:
        if not isinstance(draw, Scene) or _REFUSED in plot.data:
            return ""
        return escape(display.in_words(plot.data.to_dict("records")[0], decimals))

    first = draw(**start)
    width = f"{display.screen_size(first.figure)[0]}px"
    picture = widgets.Image(value=output.png(first.figure, small=True), layout={"width": "100%"})
    note = widgets.HTML(readout(first))
    sliders = {
        key: widgets.SelectionSlider(
            options=list(options.items()),
            value=start[key],
            description=_label(key),
            continuous_update=False,  # or a drag would queue a solve for every stop on its way
            style={"description_width": "11em"},
            layout={"width": "95%"},
        )
        for key, options in stops.items()
    }

    def update(_: Any) -> None:
        values = {key: slider.value for key, slider in sliders.items()}
        try:
            plot = _draw_or_explain(draw, values, first)
            picture.value, note.value = output.png(plot.figure, small=True), readout(plot)
        except Exception as error:  # JupyterLab would hide it in its log, and the slider look dead
            note.value = f"<b>The picture is out of date.</b> {escape(repr(error))}"

    for slider in sliders.values():
        slider.observe(update, "value")
    show_widget(widgets.VBox([*sliders.values(), note, picture], layout={"max_width": width}))


def _settings(stops: Stops) -> Iterator[tuple[dict[str, Any], dict[str, str]]]:
    """Yield every combination: its values by name, and their texts by label."""
    labels = [*map(_label, stops)]
    for texts in itertools.product(*stops.values()):
        values = {key: stops[key][text] for key, text in zip(stops, texts, strict=True)}
        yield values, dict(zip(labels, texts, strict=True))


def _for_book(
    stem: str, stops: Stops, start: dict[str, Any], numbers: pd.DataFrame
) -> dict[str, Any]:
    controls = [
        {
            "label": _label(key),
            "stops": list(texts),
            "start": list(texts).index(_text(key, start[key])),
            "menu": isinstance(start[key], str),
        }
        for key, texts in stops.items()
    ]
    downloads = {"csv": display.encode(output.csv(numbers))}
    return {"name": stem, "downloads": downloads, "controls": controls}


def _show_frames(
    draw: Draw, stops: Stops, start: dict[str, Any], stem: str, alt: str, decimals: display.Decimals
) -> None:
    first = draw(**start)
    frames = []
    tables = []
    for values, settings in _settings(stops):
        plot = first if values == start else _draw_or_explain(draw, values, first)
        what = " ".join(plot.data[_REFUSED]) + "." if _REFUSED in plot.data else alt
        words = f"{what} {', '.join(f'{label}: {text}' for label, text in settings.items())}."
        picture = output.png(plot.figure, small=True)
        frames.append({"png": display.encode(picture), "alt": words})
        tables.append(pd.DataFrame([settings]).merge(plot.numbers, how="cross"))
        if plot is first:
            cover = picture, first.figure, words
    numbers = pd.concat(tables, ignore_index=True)
    display.publish_picture(*cover, _for_book(stem, stops, start, numbers) | {"frames": frames})
    display.publish_numbers(numbers, decimals)


def _show_scene(
    scene: Scene,
    stops: Stops,
    start: dict[str, Any],
    stem: str,
    alt: str,
    decimals: display.Decimals,
) -> None:
    cover = output.png(scene(**start).figure)
    frames = []
    rows = []
    moved = []  # for each frame, how many sliders are off their start
    for values, settings in _settings(stops):
        try:
            frames.append(scene.frame(**values))
        except ValueError as error:
            frames.append(Frame([], {_REFUSED: str(error)}))
        rows.append(settings | {**frames[-1].numbers})
        moved.append(sum(values[key] != start[key] for key in start))
    texts = [display.in_words(frame.numbers, decimals) for frame in frames]
    numbers = pd.DataFrame(rows)
    packed = {
        "background": display.encode(scene.background),
        "strokes": display.encode(scene.pack(frames, texts)),
        "text": texts[moved.index(0)],
    }
    for_book = _for_book(stem, stops, start, numbers.round(4)) | {"scene": packed}
    display.publish_picture(cover, scene.figure, alt, for_book)
    # The file has every combination. The page lists each slider's travel from the start.
    travel = numbers[[count <= 1 for count in moved]].dropna(axis="columns", how="all")
    display.publish_numbers(travel, decimals)
