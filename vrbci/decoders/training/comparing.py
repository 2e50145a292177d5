"""Several methods on several people, with every fold a job of its own."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config

from vrbci.decoders.training.fitting import Dataset, Progress, held_out, merge_folds, score_folds
from vrbci.errors import UserError, first_line

_PERSON = re.compile(r"sub-[a-z0-9]+|(?<![a-z])(subject|subj|participant|person|sub|s|p)[-_]?\d+", re.IGNORECASE)


def by_person(files: Sequence[Path]) -> dict[str, list[Path]]:
    """Names such as S001R04, sub-07_run-1 and subject01-2 say whose a file is. Otherwise its folder does."""
    people: dict[str, list[Path]] = {}
    for file in files:
        match = _PERSON.search(file.name)
        people.setdefault(match[0] if match else file.resolve().parent.name, []).append(file)
    return people


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise UserError(
            '--scheduler needs Dask. Install the extra: pip install ".[dask]" in the vrbci folder.'
        ) from error
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise UserError(
            f"No Dask scheduler answers at {address} ({first_line(error)}). Start one, or check the address."
        ) from error
    with client:
        if not client.nthreads():
            raise UserError(f"The Dask scheduler at {address} has no workers. Start some, with vrbci installed.")
        yield client


def _results(jobs: list[tuple[Any, ...]], workers: int, scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        with parallel_config(backend="loky", inner_max_num_threads=1):
            yield from Parallel(workers, return_as="generator")(delayed(held_out)(*job) for job in jobs)
        return
    with _cluster(scheduler) as client:
        sent = {id(job[0]): job[0] for job in jobs}
        sent = {key: client.scatter([dataset], hash=False)[0] for key, dataset in sent.items()}
        for future in [client.submit(held_out, sent[id(dataset)], *masks, pure=False) for dataset, *masks in jobs]:
            yield future.result()


def compare(
    datasets: dict[Any, Dataset], workers: int, scheduler: str | None, progress: Progress
) -> dict[Any, dict[str, Any]]:
    """The cross-validated report of each dataset."""
    jobs = [(key, (dataset, *fold)) for key, dataset in datasets.items() for fold in dataset.folds()]
    parts: dict[Any, list[Any]] = {key: [] for key in datasets}
    for done, scores in enumerate(_results([job for _, job in jobs], workers, scheduler)):
        parts[jobs[done][0]].append(scores)
        progress((done + 1) / len(jobs))
    return {key: score_folds(dataset, merge_folds(dataset, parts[key])) for key, dataset in datasets.items()}
