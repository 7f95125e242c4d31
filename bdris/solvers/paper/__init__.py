"""The paper's three algorithms. They keep its iterates, and never form its large matrices."""
