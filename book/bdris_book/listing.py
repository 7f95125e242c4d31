"""The library's real source, as Markdown for a chapter to show beside the equations."""

import ast
import inspect
import textwrap
from collections.abc import Callable


def listing(*functions: Callable[..., object]) -> str:
    """Return the whole source of each function, as one block of code."""
    return _block("\n\n".join(inspect.getsource(function) for function in functions))


def body(function: Callable[..., object]) -> str:
    """Return what a function does, without its signature and its docstring, as a block of code."""
    source = inspect.getsource(function)
    (definition,) = ast.parse(source).body
    assert isinstance(definition, ast.FunctionDef)
    assert ast.get_docstring(definition), f"{definition.name} has no docstring to leave out"
    after_docstring = source.splitlines()[definition.body[0].end_lineno :]
    return _block(textwrap.dedent("\n".join(after_docstring)))


def _block(code: str) -> str:
    return f"```python\n{code.strip()}\n```"
