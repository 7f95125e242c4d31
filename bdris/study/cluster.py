"""A Dask cluster as a place to run trials, and what is said when it goes away."""

import contextlib
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

CLUSTER_PATIENCE = 60  # seconds to wait for a worker, as while one starts or is restarted
CONNECT_SECONDS = 10
_START_ONE = "start one with 'dask worker ADDRESS'"


class ClusterLost(ConnectionError):
    """The cluster can finish no more trials."""


class Cluster:
    """A Dask client's executor, and a watch on its workers."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._address = client.scheduler.address
        self._deserted_at: float | None = None
        self.executor = client.get_executor(pure=False)

    def threads(self) -> int:
        """Return how many tasks can run at once. Without workers, tasks wait for a while."""
        count = self._count_threads()
        if count:
            self._deserted_at = None
            return count
        fault = f"all workers of the Dask scheduler at {self._address} have gone"
        if self._deserted_at is None:
            self._deserted_at = time.monotonic()
            waiting = f"waiting up to {CLUSTER_PATIENCE} s, so {_START_ONE}"
            warnings.warn(f"{fault}; {waiting}", RuntimeWarning, stacklevel=2)
        elif time.monotonic() - self._deserted_at > CLUSTER_PATIENCE:
            raise ClusterLost(f"{fault}, and none has come back in {CLUSTER_PATIENCE} s")
        return 1

    def lost(self) -> ClusterLost:
        return ClusterLost(f"the connection to the Dask scheduler at {self._address} was lost")

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise self.lost()
        try:
            return sum(self._client.nthreads().values())
        except Exception as error:  # Dask has several for this, by how far its client has closed
            raise self.lost() from error


@contextlib.contextmanager
def open_cluster(scheduler: Any) -> Iterator[Cluster]:
    """Yield the cluster of a client or at an address, once it has a worker."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        fault = "a scheduler needs Dask: install bdris with its 'cluster' extra"
        raise ValueError(f'{fault}, as with pip install ".[cluster]" in a clone') from error
    with contextlib.ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str) and scheduler.strip():
            try:
                client = Client(scheduler, set_as_default=False, timeout=CONNECT_SECONDS)
            except (OSError, ValueError) as error:
                raise ValueError(f"no Dask scheduler answers at {scheduler}: {error}") from error
            stack.enter_context(client)
        elif not isinstance(scheduler, Client):
            wanted = "a Dask client or an address such as 'tcp://127.0.0.1:8786'"
            raise ValueError(f"scheduler must be {wanted}, got {scheduler!r}")
        if client.status != "running":
            raise ValueError("the Dask client is closed, or has lost its scheduler")
        try:
            client.wait_for_workers(1, timeout=CLUSTER_PATIENCE)
        except TimeoutError as error:
            fault = f"the Dask scheduler has had no worker for {CLUSTER_PATIENCE} s"
            raise ValueError(f"{fault}; {_START_ONE}") from error
        cluster = Cluster(client)
        try:
            yield cluster
        except KilledWorker as error:
            fault = "the Dask workers that took one batch of trials all died"
            raise ClusterLost(f"{fault}, perhaps for lack of memory") from error
        except ClusterLost:
            raise
        except Exception as error:
            if isinstance(error, CancelledError) or client.status != "running":
                raise cluster.lost() from error
            raise
        finally:
            # This cancels what is still queued, which needs a scheduler to tell.
            with contextlib.suppress(Exception):
                cluster.executor.shutdown(wait=False)
