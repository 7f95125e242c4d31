"""Ship book/bdris_book as a package of its own, though the rest of book/ is the library's data."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# With these, an installed copy builds the site, and the archive of the source that the site offers.
TOP_FILES = (
    "_config.yml",
    "_toc.yml",
    "CITATION.cff",
    "hatch_build.py",
    "LICENSE",
    "pyproject.toml",
    "README.md",
)


class BookPackage(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install must find it in the checkout, not in a copy.
        if version != "editable":
            build_data["force_include"]["book/bdris_book"] = "bdris_book"
            build_data["force_include"] |= {name: f"bdris/_book/{name}" for name in TOP_FILES}
