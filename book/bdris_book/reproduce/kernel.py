"""Run one notebook through papermill, and tidy what comes back."""

import copy
import json
import logging
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from bdris._support.host import book_root
from bdris_book.page import hoist_answer
from bdris_book.reproduce import journal
from bdris_book.reproduce.notebooks import tags

EXECUTED = "executed.ipynb"
START_TIMEOUT = 180  # seconds; the default of 60 is too short on a loaded machine


def import_path() -> dict[str, str]:
    """Return the variables with which another Python imports this bdris, installed or not."""
    if not (book_root() / "bdris").is_dir():
        return {}
    folders = [str(book_root()), str(book_root() / "book"), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def run_notebook(
    notebook: NotebookNode, parameters: dict[str, Any], folder: Path, variables: dict[str, str]
) -> str | None:
    """Write ``folder/executed.ipynb``, and return what went wrong, if anything.

    This changes the working directory and the environment, so it is for a worker process.
    """
    import papermill
    from nbclient.exceptions import DeadKernelError
    from traitlets.config import Config

    _install_kernel(folder, variables)
    os.chdir(folder)
    # Its warnings are about parameters, which we have checked.
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        papermill.execute_notebook(
            notebook,
            EXECUTED,
            parameters,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=START_TIMEOUT,
            # Sockets in our own folder: kernels that start together can pick the same TCP port.
            config=Config(KernelManager={"transport": "ipc" if os.name == "posix" else "tcp"}),
        )
    except papermill.PapermillExecutionError as error:
        return f"{error.ename}: {error.evalue}"
    except DeadKernelError:
        return "its kernel died, perhaps for lack of memory"
    return None


def _install_kernel(folder: Path, variables: dict[str, str]) -> None:
    """Make "python3" mean this Python: the user's own may be another, or have start-up files."""
    spec = folder / "jupyter" / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command += [
        f"--ext={journal.__name__}",
        "--IPKernelApp.reraise_ipython_extension_failures=True",
    ]
    variables = {**variables, **import_path(), "IPYTHONDIR": str(folder / "jupyter")}
    # Jupyter would take a "$" in a value for the start of a variable's name.
    escaped = {name: value.replace("$", "$$") for name, value in variables.items()}
    kernel = {"argv": [*command, "--log-level=CRITICAL"], "language": "python", "env": escaped}
    spec.write_text(json.dumps({"display_name": "Python 3", **kernel}), encoding="utf-8")
    os.environ["JUPYTER_PATH"] = str(folder / "jupyter")


def with_outputs(
    source: NotebookNode, executed: NotebookNode, changed: Mapping[str, Any]
) -> NotebookNode:
    """Return ``source`` with the new outputs, but none of papermill's paths and timings."""
    notebook = copy.deepcopy(source)
    notebook.metadata.language_info = executed.metadata.language_info
    notebook.metadata.language_info.pop("version", None)
    for name in ("papermill", "widgets"):
        notebook.metadata.pop(name, None)
    ran = [cell for cell in executed.cells if "injected-parameters" not in tags(cell)]
    for cell, result in zip(notebook.cells, ran, strict=True):
        for name in ("papermill", "execution"):
            cell.metadata.pop(name, None)
        if cell.cell_type == "code":
            cell.outputs = copy.deepcopy(result.outputs)
    if changed:
        lines = ["# Changed for this build", *(f"{name} = {v!r}" for name, v in changed.items())]
        place = next(n for n, cell in enumerate(notebook.cells) if "parameters" in tags(cell))
        notebook.cells.insert(place + 1, nbformat.v4.new_code_cell("\n".join(lines)))
    _renumber(notebook)
    hoist_answer(notebook)
    return notebook


def _renumber(notebook: NotebookNode) -> None:
    """Count the cells from 1, without the gap that papermill's own cell left."""
    code_cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    for count, cell in enumerate(code_cells, start=1):
        cell.execution_count = count
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
