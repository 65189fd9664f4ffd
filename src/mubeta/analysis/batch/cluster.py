"""The same jobs on a Dask cluster whose workers share this computer's files."""

import threading
from collections.abc import Iterator, Sequence

from mubeta.analysis.batch.cache import software_fingerprint
from mubeta.analysis.batch.job import Job, OnStep, Participants, lost
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.common.errors import MubetaError, warn_user
from mubeta.common.messages import NextStep, Option
from mubeta.reading.study.discovery import Source

_CONNECT_S = 10
# A worker may have several threads, and matplotlib's and BLAS's settings are the whole process's.
_ONE_AT_A_TIME = threading.Lock()


def on_cluster(
    job: Job, participants: Participants, address: str, on_step: OnStep
) -> Iterator[ParticipantResult]:
    """Results as they finish. Dask gives a lost worker's participant to another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise MubetaError(
            Option("scheduler"), ' needs Dask. Install it with: pip install ".[cluster]"'
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MubetaError(
            f"No Dask scheduler answers at {address}. Give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if participants and not client.nthreads():
            # No error: on a shared cluster, workers can wait in its queue for long.
            warn_user(
                f"The Dask scheduler at {address} has no worker, so nothing is analysed until one "
                f"joins. Start one with: dask worker {address}",
                NextStep("Or stop with Ctrl-C, and leave out ", Option("scheduler"), "."),
            )
            on_step("waiting for a Dask worker")
        fingerprint = software_fingerprint()
        subjects = {
            client.submit(_checked, job, subject, sources, fingerprint, pure=False): subject
            for subject, sources in participants.items()
        }
        for future in as_completed(list(subjects), loop=client.loop):
            subject = subjects.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                yield lost(subject)
            except MubetaError:
                raise
            except Exception as error:
                raise MubetaError(
                    f"The cluster failed ({error!r}). Check that it is running and has mubeta, "
                    "and run the command again: it continues where it stopped."
                ) from error


def _checked(
    job: Job, subject: str, sources: Sequence[Source], fingerprint: str
) -> ParticipantResult:
    if software_fingerprint() != fingerprint:
        raise MubetaError(
            "A worker has another version of mubeta or its libraries, and could give other "
            "numbers. Start the workers from the same environment."
        )
    needed = [source.path for source in sources if not source.in_memory]
    if job.out:
        needed.append(job.out)
    if unseen := [path for path in needed if not path.exists()]:
        raise MubetaError(f"A worker cannot see {unseen[0]}. Use a folder that the cluster shares.")
    with _ONE_AT_A_TIME:
        return job(subject, sources)
