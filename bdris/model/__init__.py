"""The physical model: the part, the wiring, the board, the channel, and a design made of them."""

from bdris.model.architecture import Architecture
from bdris.model.board import Board
from bdris.model.channel import Channel
from bdris.model.design import Design
from bdris.model.objectives import Goal, Objective
from bdris.model.part import Part
from bdris.model.problem import Problem
from bdris.model.scenario import Scenario
from bdris.model.states import States
from bdris.model.varactor import Varactor

__all__ = [
    "Architecture",
    "Board",
    "Channel",
    "Design",
    "Goal",
    "Objective",
    "Part",
    "Problem",
    "Scenario",
    "States",
    "Varactor",
]
