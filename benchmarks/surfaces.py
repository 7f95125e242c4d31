"""The surfaces on which whole solves are timed, each as its family and the size of its groups."""

SISO_ELEMENTS = 30
SISO = [
    ("group", 1),
    ("group", 6),
    ("group", 30),
    ("tridiagonal", 6),
    ("tridiagonal", 30),
    ("arrowhead", 6),
]
MU_MISO_ELEMENTS = 32
MU_MISO = [("group", 1), ("group", 4), ("group", 8), ("group", 32), ("tridiagonal", 4)]
