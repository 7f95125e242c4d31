"""A progress bar with the time left, for a terminal or a notebook that a person is watching."""

from tqdm import tqdm

from bdris._support.host import is_attended, kernel

# Until the first trial is back there is no pace, and the wait may be long.
_AT_FIRST = "a first run compiles the solver, which can take a minute"


class Progress(tqdm):
    """Counts trials, and vanishes when it is closed. ``show=None`` decides by who is watching."""

    def __init__(self, total: int, show: bool | None = None, label: str = "") -> None:
        self._output = None  # the place in a notebook that the bar is drawn in
        if kernel() is not None:
            show = is_attended() if show is None else show
            if show:
                from IPython.display import display

                self._output = display({"text/plain": ""}, raw=True, display_id=True)
        super().__init__(
            desc=label,
            total=total,
            leave=False,
            miniters=0,
            disable=None if show is None else not show,  # None: unless this is a terminal
            bar_format="{desc} |{bar}| {n_fmt}/{total_fmt} trials{postfix}",
            postfix=_AT_FIRST,
        )

    def advance(self, trials: int, seconds_left: float) -> None:
        self.set_postfix_str(f"{self.format_interval(seconds_left)} left", refresh=False)
        self.update(trials)

    def display(self, msg: str | None = None, pos: int | None = None) -> bool | None:
        """Draw the bar, as HTML in a notebook. tqdm erases it with an empty ``msg``."""
        if self._output is None:
            return super().display(msg, pos)
        text = f"{self.n}/{self.total} trials" + (f", {self.postfix}" if self.postfix else "")
        bar = f'<progress value="{self.n}" max="{self.total}"></progress>'
        shown = {"text/plain": text, "text/html": f"{bar} {text}"}
        self._output.update({"text/plain": ""} if msg == "" else shown, raw=True)
        return None
