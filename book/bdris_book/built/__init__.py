"""The surface as it is built: real inductors, lines on a board, and PIN diodes."""

from bdris_book.built.results import break_even, first_seed, guide, top, with_gain
from bdris_book.built.study import Study

__all__ = ["Study", "break_even", "first_seed", "guide", "top", "with_gain"]
