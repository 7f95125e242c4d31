"""What a run tells the person who started it, and the readers of the site."""

import contextlib
import re
import sys
import time
from collections.abc import Collection

from tqdm import tqdm

from bdris_book.reproduce.notebooks import Notebooks
from bdris_book.reproduce.parameters import Overrides
from bdris_book.reproduce.runner import Result, Run, count_trials, run_notebooks

LOG_SECONDS = 30  # between lines of progress, where there is no terminal for a bar


def say(text: str) -> None:
    """Print a line, above the progress bar if there is one."""
    tqdm.write(text)
    sys.stdout.flush()


def warn(text: str) -> None:
    """Do the same on the standard error."""
    tqdm.write(text, file=sys.stderr)


def run_and_report(
    notebooks: Notebooks, overrides: Overrides, run: Run, *, together: bool
) -> list[Result]:
    """Run the notebooks, showing progress and the counts of trials. Return them in order."""
    for assignment, titles in _changes(overrides).items():
        say(f"{assignment} in {', '.join(titles)}")
    results: dict[str, Result] = {}
    logged = time.monotonic()
    bar_format = "{n_fmt}/{total_fmt} notebooks, {elapsed}{postfix}"
    with (
        tqdm(total=len(notebooks), disable=None, leave=False, bar_format=bar_format) as bar,
        contextlib.closing(run_notebooks(notebooks, overrides, run, together=together)) as news,
    ):
        for result, status in news:
            if result is not None:
                results[result.name] = result
                for line in _warnings(result):
                    warn(f"warning in {result.name}: {line}")
                say(f"{result.name}: {_counts([result]) if result.used else 'done'}")
                bar.update()
            elif not bar.disable:
                bar.set_postfix_str(status)
            elif status and time.monotonic() - logged > LOG_SECONDS:
                say(f"running {status}")
                logged = time.monotonic()
    say(f"In all: {_counts(results.values())}")
    return [results[name] for name in notebooks]


def account(results: Collection[Result], overrides: Overrides) -> str:
    """Return the same counts in Markdown, for the site."""
    reused, computed = count_trials(results)
    lines = [
        f"The build that you are reading reused {reused:,} stored trials and computed "
        f"{computed:,}. A trial that several chapters use counts once in these totals.",
        "",
        "| Notebook | Reused | Computed |",
        "|---|--:|--:|",
    ]
    for result in (result for result in results if result.used):
        counts = " | ".join(f"{count:,}" for count in count_trials([result]))
        lines.append(f"| [{result.name}](../notebooks/{result.name}.ipynb) | {counts} |")
    if changes := "\n".join(_changes(overrides)):
        fence = "```" + max(re.findall("`+", changes), key=len, default="")
        lines += ["", "It changed these parameters:", "", f"{fence}text", changes, fence]
    return "\n".join(lines)


def _warnings(result: Result) -> list[str]:
    outputs = (output for cell in result.notebook.cells for output in cell.get("outputs", []))
    text = "".join(output.text for output in outputs if output.get("name") == "stderr")
    # Python puts a place before a warning, and the line of code after it.
    return re.sub(r"(?m)^.*?:\d+: \w*Warning: (.*\n)(?:  .*\n)?", r"\1", text).splitlines()


def _counts(results: Collection[Result]) -> str:
    reused, computed = count_trials(results)
    return f"{reused:,} stored trials reused, {computed:,} computed"


def _changes(overrides: Overrides) -> dict[str, list[str]]:
    changes: dict[str, list[str]] = {}
    for title, values in overrides.items():
        for name, value in values.items():
            changes.setdefault(f"{name} = {value!r}", []).append(title)
    return changes
