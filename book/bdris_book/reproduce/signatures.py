"""A Sphinx extension that shows types on the API page as the source writes them.

autodoc would show their values, in which ``ArrayLike`` alone fills five lines.
"""

import ast
import inspect
import pkgutil
import textwrap
from typing import Any

from docutils import nodes
from sphinx import addnodes

# What marks a dataclass, and a named tuple.
_RECORDS = ("__dataclass_fields__", "_fields")


def setup(app: Any) -> dict[str, Any]:
    """Sphinx calls this when the module is among its extensions."""
    app.connect("autodoc-process-signature", _signature)
    app.connect("object-description-transform", _add_type_of_property)
    app.connect("missing-reference", _leave_foreign_type_unlinked)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


class _Text(str):
    def __repr__(self) -> str:
        return str(self)


def written_types(thing: Any) -> dict[str, str]:
    """Return the annotations of a function, or of a class's fields, as they are in the source."""
    if inspect.isclass(thing):
        owners = [kind for kind in thing.__mro__ if vars(kind).keys() & set(_RECORDS)]
        if not owners and inspect.isfunction(thing.__init__):
            written = written_types(thing.__init__)
            return {name: kind for name, kind in written.items() if name != "return"}
        statements = [node for kind in reversed(owners) for node in _parse(kind).body]
        fields = (node for node in statements if isinstance(node, ast.AnnAssign))
        return {ast.unparse(field.target): ast.unparse(field.annotation) for field in fields}
    function = _parse(thing)
    arguments = (node for node in ast.walk(function.args) if isinstance(node, ast.arg))
    types = {argument.arg: argument.annotation for argument in arguments}
    types["return"] = function.returns
    return {name: ast.unparse(kind) for name, kind in types.items() if kind}


def _parse(thing: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _signature(
    _app: Any, what: str, _name: str, thing: Any, _options: Any, untyped: str | None, _returns: Any
) -> tuple[str, str | None] | None:
    if what not in ("function", "method", "class") or untyped is None:
        return None
    types = written_types(thing)
    returns = types.pop("return", None)
    if untyped == "()" or not types:
        return untyped, returns
    parameters = [
        parameter.replace(annotation=_Text(types[name]))
        for name, parameter in inspect.signature(thing).parameters.items()
        if name in types
    ]
    return str(inspect.Signature(parameters)), returns


def _add_type_of_property(_app: Any, _domain: str, what: str, content: Any) -> None:
    if what == "property":
        heading = content.parent[0]
        thing = pkgutil.resolve_name(f"{heading['module']}:{heading['fullname']}")
        getter = thing.fget if isinstance(thing, property) else thing.func
        heading += addnodes.desc_annotation(text=f": {written_types(getter)['return']}")


def _leave_foreign_type_unlinked(_app: Any, _env: Any, node: Any, text: Any) -> nodes.Node | None:
    while node is not None and not isinstance(node, addnodes.desc_signature):
        node = node.parent
    return None if node is None else text
