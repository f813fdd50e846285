"""Where the tasks of a sweep run: here, in local processes or on a Dask cluster.

A sweep is many independent runs, such as one for each scenario. Its batch is all its tasks in one object, which is sent
to each worker once.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import shutil
import signal
import tempfile
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from ..core import InputError
from ..core.common.locks import FolderLock
from ..core.common.sweep import Batch
from ..core.version import VERSION

_PATIENCE_SECONDS = 10  # for a scheduler to answer, and again for its first worker
_BATCH_FOLDER_PREFIX = "gas-resilience-batches-"  # how the names of our temporary folders begin


@contextmanager
def executor_for(jobs: int, scheduler: str) -> Iterator[Executor | None]:
    """Yields the executor that --jobs or --scheduler asks for, or None to run in this process."""
    if jobs < 1:
        raise InputError(f"--jobs is {jobs}. Give a whole number from 1 upwards.")
    if jobs > 1 and scheduler:
        raise InputError("--jobs and --scheduler are both given. Choose local processes or the cluster.")
    if jobs == 1 and not scheduler:
        yield None
        return
    workers = _cluster(scheduler) if scheduler else _processes(jobs)
    with workers as executor:
        yield executor


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # or each worker would take every core
        os.environ.setdefault(name, "1")
    pool = _Processes(jobs, multiprocessing.get_context("spawn"), _leave_interrupts_to_parent)
    pool.workers = jobs
    with _batch_folder() as folder:
        pool.folder = folder
        try:
            for _ in range(jobs):  # the workers start while the network is built
                pool.submit(_installed_version)
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _batch_folder() -> Iterator[Path]:
    """Yields a temporary folder, which is locked while the run lives."""
    _remove_abandoned_folders()
    with tempfile.TemporaryDirectory(prefix=_BATCH_FOLDER_PREFIX) as name, closing(FolderLock(Path(name))) as lock:
        lock.try_taking()
        Path(name, "held").touch()
        yield Path(name)


def _remove_abandoned_folders() -> None:
    """Deletes the folders of batches that nobody has locked. They are left from killed runs."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_BATCH_FOLDER_PREFIX}*"):
        with closing(FolderLock(folder)) as lock, suppress(OSError):
            # A run makes this file once it holds its folder.
            if (folder / "held").exists() and lock.try_taking() and lock.is_held:
                lock.close()
                shutil.rmtree(folder)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """Yields an executor on the Dask cluster at this address, whose workers must all have this version."""
    import asyncio  # Dask raises its TimeoutError, which is the built-in one only from Python 3.11 on

    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from error
    try:
        client = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, asyncio.TimeoutError) as error:
        raise InputError(
            f'The scheduler at {address} does not answer. Start one with "dask scheduler" and give the address that '
            "it prints, or use --jobs."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except (TimeoutError, asyncio.TimeoutError) as error:
            raise InputError(f'The scheduler at {address} has no worker. Start one with "dask worker".') from error
        version_by_worker = client.run(_installed_version, on_error="return")
        if any(version != VERSION for version in version_by_worker.values()):
            raise InputError(f"A worker of {address} lacks gas-resilience {VERSION}. Install it on every worker.")
        executor = client.get_executor(pure=False)
        executor.share = partial(_to_cluster, client)
        executor.workers = sum(client.nthreads().values())
        yield executor


def _to_cluster(client: Any, batch: Batch) -> Any:
    """Returns a Dask future of the batch. Dask sends that to each worker once, and can make it again if it is lost."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(pickle.loads, pickle.dumps(batch), pure=False)


class _Processes(ProcessPoolExecutor):
    """A pool of local processes. Its workers read a batch from a file of this user's, once each."""

    folder: Path  # for the files of batches
    workers: int  # how many processes it has

    def share(self, batch: Batch) -> _StoredBatch:
        """Writes a batch to a file, and returns a stand-in that is cheap to send with every task."""
        path = self.folder / uuid.uuid4().hex
        path.write_bytes(pickle.dumps(batch))
        return _StoredBatch(path)


class _StoredBatch(NamedTuple):
    """Stands in for a batch that lies in a file."""

    path: Path

    def attempt(self, number: int) -> Any:
        return _load(self.path).attempt(number)


@lru_cache(maxsize=1)
def _load(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


def _installed_version() -> str:
    return VERSION


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
