"""The results of ``benchmarks/run.py`` that come with the book, arranged for reading."""

import json
import statistics

import pandas as pd

from bdris._support.host import book_root


class Benchmarks:
    """The stored tables, each under the name that it is printed with."""

    def __init__(self) -> None:
        saved = json.loads((book_root() / "book" / "benchmarks.json").read_text(encoding="utf-8"))
        self.machine = saved["machine"]
        self.channels = saved["channels"]
        self.revisions = saved["revisions"]
        self.siso = _with_surface_names(saved["siso"])
        self.mu_miso = _with_surface_names(saved["mu_miso"])
        self.iteration = _with_surface_names(saved["iteration"])
        self.scale = pd.DataFrame(saved["scale"])
        self.growth = pd.DataFrame(saved["growth"])
        self.variants = pd.DataFrame(saved["variants"])
        self.users = pd.DataFrame(saved["users"])
        self.first_run = pd.DataFrame(saved["first_run"])
        self.lines = pd.DataFrame(saved["lines"])
        self.release = pd.DataFrame(saved["release"])


def side_by_side(solves: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each surface, with each solver's share of the best rate and its time."""
    usual = solves[solves["effort"] == 1]
    cells = usual["percent_of_best"].map("{:.2f}% ".format) + usual["ms"].map("({:,.1f})".format)
    wide = usual.assign(cell=cells).pivot(index="surface", columns="solver", values="cell")
    return wide.loc[usual["surface"].unique(), usual["solver"].unique()].reset_index()


def against(solves: pd.DataFrame, other: str) -> pd.DataFrame:
    """For each surface, return how many times faster ``direct`` is, and its lead in percent."""
    faster = _ratio(solves, "ms", other, "direct")
    lead = 100 * (_ratio(solves, "rate", "direct", other) - 1)
    return pd.DataFrame({"faster": faster, "lead": lead})


def speed_up(solves: pd.DataFrame, other: str) -> float:
    """Return how many times faster ``direct`` is, as a geometric mean over the surfaces."""
    return statistics.geometric_mean(_ratio(solves, "ms", other, "direct"))


def _ratio(solves: pd.DataFrame, column: str, above: str, below: str) -> pd.Series:
    """For each surface, divide one solver's figure by another's, at the default effort."""
    usual = solves[solves["effort"] == 1].set_index(["solver", "surface"])[column]
    return usual[above] / usual[below]


def _with_surface_names(rows: list[dict]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    surface = table["architecture"] + " of " + table["group_size"].astype(str)
    return table.assign(surface=surface).drop(columns=["architecture", "group_size"])
