"""The comparisons of the chapter on the surface as it is built.

Each returns a row for every surface and channel, for both systems. The column ``seed`` tells the
``"first"`` set of channels, which the figures show, from the ``"second"``, which checks findings.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import pandas as pd

from bdris.model.board import Board
from bdris.model.states import States
from bdris.model.varactor import Varactor
from bdris_book.built import diodes
from bdris_book.built.hardware import (
    FEW_RUNGS,
    LADDER,
    Hardware,
    board_lattice,
    each_once,
    rungs,
    small_groups,
)
from bdris_book.chapter import Chapter
from bdris_book.frontier.comparison import system_sizes
from bdris_book.frontier.contest import Contest, Entry
from bdris_book.frontier.guide import best_for_each_budget
from bdris_book.frontier.wirings import Wiring, length

# The search tries offsets of up to this many pitches. Longer ones link few ports, at much loss.
SEARCH_REACH = 3.5
# Diodes are slow to solve for, so they get only the first rungs.
DIODE_RUNGS = (0, 1, 1.5, 2.5)

# The steps before the board.
PAPERS = "The paper's circuit"
IDEAL = "Own inductor"
REAL_INDUCTORS = "Real inductors"
# The layouts with which the winners are checked.
CUT = "Cut lines"
STRAIGHT = "Straight lines"
CLOSER = "Half the pitch"
# The parts that are compared.
VARACTOR = "Varactor"
BARE = "Diode alone"
SWITCHED = "Diode with C and L₁"
# These columns tell the guide's tables apart.
SHEET = ["system", "resistance", "loss_db_per_m"]


class Study:
    """The chapter's comparisons, for the parameters of its notebook.

    ``run`` goes to :func:`bdris.sweep`.
    """

    def __init__(self, parameters: Mapping[str, Any], run: Mapping[str, Any]) -> None:
        chapter = Chapter(parameters)
        self.varactor = chapter.varactor
        self.model = {name: v for name, v in chapter.model.items() if name != "inductor_quality"}
        self.systems = system_sizes(parameters)
        self.resistances = sorted(set(chapter.resistances(parameters["resistances"])))
        self.lattice = board_lattice(parameters["elements"], parameters["board_rows"])
        self.boards = [
            Board(
                self.lattice.rows,
                self.lattice.columns,
                parameters["pitch"],
                loss,
                parameters["permittivity"],
                cut_for=self.varactor.frequency,
            )
            for loss in sorted(set(parameters["losses_db_per_m"]))
        ]
        self.contest = Contest.of(parameters, run)

    def hardware(self, board: Board | None = None, resistance: float | None = None) -> Hardware:
        """Return the real inductors on ``board``, by default with the highest resistance."""
        ohms = self.resistances[-1] if resistance is None else resistance
        return Hardware(ohms, self.varactor.inductor_quality, board)

    def steps(self) -> pd.DataFrame:
        """Score the ladder at each ``step``, from the paper's circuit to the lossiest board."""
        ladder, ideal = rungs(self.lattice, LADDER), Hardware(self.resistances[-1])
        common = {"parallel_inductance": self.varactor.parallel_inductance}
        papers = [
            Entry({**entry.point, **common}, entry.wiring, {**entry.labels, **common})
            for entry in self._entries(ideal, ladder, step=PAPERS)
        ]
        own = self._entries(ideal, ladder, step=IDEAL)
        own += self._entries(self.hardware(), ladder, step=REAL_INDUCTORS)
        for board in self.boards:
            own += self._entries(self.hardware(board), ladder, step=step_name(board))
        return self._on_both_seeds(papers + self.contest.tuned(own))

    def inductors(self, qualities: Iterable[float]) -> pd.DataFrame:
        """Score a few rungs with ideal wires, for inductors of each quality."""
        few, entries = rungs(self.lattice, FEW_RUNGS), []
        for quality in sorted(set(qualities)):
            entries += self._entries(Hardware(self.resistances[-1], quality), few)
        return self._on_both_seeds(self.contest.tuned(entries))

    def lines(self, losses_db_per_m: Iterable[float]) -> pd.DataFrame:
        """Score a few rungs with real inductors, for cut lines of each loss."""
        few, entries = rungs(self.lattice, FEW_RUNGS), []
        for loss in sorted(set(losses_db_per_m)):
            board = replace(self.boards[0], loss_db_per_m=loss)
            entries += self._entries(self.hardware(board), few)
        return self._on_both_seeds(self.contest.tuned(entries))

    @cached_property
    def candidates(self) -> list[Entry]:
        """For each system, R and board: the ladder, small groups, and what the search finds."""
        sheets = [
            (system, self.hardware(board, resistance))
            for system in self.systems
            for resistance in self.resistances
            for board in self.boards
        ]
        points = [self._point(system, hardware) for system, hardware in sheets]
        offsets = [offset for offset in self.lattice.offsets if length(offset) <= SEARCH_REACH]
        paths = self.contest.searched(points, self.lattice, offsets)
        listed = rungs(self.lattice, LADDER) + small_groups(self.lattice)
        entries = []
        for (system, hardware), path in zip(sheets, paths, strict=True):
            found = [self.lattice.wiring(path[: steps + 1]) for steps in range(len(path))]
            entries += self._entries(hardware, each_once(listed + found), systems=[system])
        return self.contest.tuned(entries)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The rates of the :attr:`candidates`, on the first seed."""
        return self.contest.scored(self.candidates).assign(seed="first")

    @cached_property
    def winners(self) -> list[Entry]:
        """The last row of the guide for each system, R and board: what to build with no budget."""
        entries = {
            (*(entry.labels[name] for name in SHEET), entry.wiring.name): entry
            for entry in self.candidates
        }
        return [
            entries[(*case, best_for_each_budget(sheet, keep=[])["surface"].iloc[-1])]
            for case, sheet in self.scores.groupby(SHEET, sort=False)
        ]

    def checks(self) -> pd.DataFrame:
        """Score each winner and a few rungs with each ``layout`` of the lines.

        Each gets a new inductor for the new lines. ``winner`` marks the rows of the winners.
        """
        entries = []
        for winner in self.winners:
            board, system = winner.point["board"], winner.labels["system"]
            layouts = {
                CUT: board,
                STRAIGHT: replace(board, cut_for=None),
                CLOSER: replace(board, pitch=board.pitch / 2),
            }
            for layout, changed in layouts.items():
                hardware = self.hardware(changed, winner.point["resistance"])
                for wiring in each_once([winner.wiring, *rungs(self.lattice, FEW_RUNGS)]):
                    labels = {"layout": layout, "winner": wiring == winner.wiring}
                    entries += self._entries(hardware, [wiring], systems=[system], **labels)
        return self._on_both_seeds(self.contest.tuned(entries))

    def diodes(self) -> pd.DataFrame:
        """Score each ``part`` on the best board with the least R: a varactor, and two diodes."""
        hardware = self.hardware(self.boards[0], self.resistances[0])
        varactor = replace(self.varactor, resistance=hardware.resistance)
        varactors = self._entries(hardware, rungs(self.lattice, DIODE_RUNGS), part=VARACTOR)
        bare = [_with_part(entry, BARE, diodes.bare_diode(varactor)) for entry in varactors]
        choices = diodes.switched_capacitors(varactor)
        parts, fixed_values = list(choices.values()), list(choices)
        switched = []
        for entry, best in zip(bare, self.contest.best_parts(bare, parts), strict=True):
            capacitor, inductor = fixed_values[best]
            labels = {"capacitor": capacitor, "parallel_inductance": inductor}
            switched.append(_with_part(entry, SWITCHED, parts[best], **labels))
        return self._on_both_seeds(self.contest.tuned(varactors) + bare + switched)

    def _point(self, system: str, hardware: Hardware) -> dict[str, Any]:
        return self.model | self.systems[system] | hardware.point

    def _entries(
        self,
        hardware: Hardware,
        wirings: Sequence[Wiring],
        systems: Iterable[str] | None = None,
        **labels: Any,
    ) -> list[Entry]:
        """Return an entry for each wiring, in both systems unless ``systems`` names fewer."""
        entries = []
        for system in systems or self.systems:
            sizes = {"system": system, **self.systems[system], "elements": self.lattice.elements}
            point, columns = self._point(system, hardware), sizes | hardware.labels | labels
            entries += [Entry(point, wiring, columns) for wiring in wirings]
        return entries

    def _on_both_seeds(self, entries: Sequence[Entry]) -> pd.DataFrame:
        first = self.contest.scored(entries).assign(seed="first")
        second = self.contest.scored(entries, second_seed=True).assign(seed="second")
        return pd.concat([first, second], ignore_index=True)


def step_name(board: Board) -> str:
    """Name the step that puts the surface on this board."""
    return f"Lines of {board.loss_db_per_m:g} dB/m"


def _with_part(entry: Entry, name: str, part: States, **labels: Any) -> Entry:
    """Put ``part`` in place of the entry's varactor, and so drop the fields that described that."""
    of_the_varactor = {field.name for field in fields(Varactor)}
    point = {key: value for key, value in entry.point.items() if key not in of_the_varactor}
    columns = {**entry.labels, "part": name, **labels}
    return Entry(point | {"varactor": part}, entry.wiring, columns)
