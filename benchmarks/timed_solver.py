"""Solve a problem for each line of JSON that is read, with the bdris in the folder that is named.

``release.py`` runs this on older versions too, so it uses only their public interface.
"""

import importlib
import json
import sys
import time


def main(checkout: str) -> None:
    """Answer each problem with its rate and its processor time."""
    sys.path.insert(0, checkout)
    bdris = importlib.import_module("bdris")
    if not str(bdris.__file__).startswith(checkout):
        raise SystemExit(f"imported {bdris.__file__}, which is not in {checkout}")
    for line in sys.stdin:
        problem = json.loads(line)
        elements, users = problem["elements"], problem["users"]
        channel = bdris.Scenario().draw(elements, users, users, seed=problem["seed"])
        surface = bdris.Architecture.named(problem["family"], elements, problem["size"])
        options = {"levels": bdris.SMV2020.levels(problem["bits"])} if problem["bits"] else {}
        start = time.process_time()
        rate = bdris.optimize(channel, surface, solver=problem["solver"], **options).rate
        end = time.process_time()
        answer = {"rate": rate, "seconds": end - start, "process_seconds": end}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
