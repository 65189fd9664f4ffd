"""More cores and more machines give the same tables."""

import json
import os
import shutil
import socket
from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace

import joblib
import pytest
from joblib.externals.loky import get_reusable_executor
from support.commands import Process, cli, mubeta_process, until
from support.recordings import FEW

import mubeta
from mubeta.analysis.batch.scheduler import n_that_fit, side_by_side
from mubeta.analysis.batch.workers import head_start, workers
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.reading.study.discovery import Source

FLAGS = ["--channels", ",".join(FEW), "--tables-only", "--permutations=20", "--condition=imagery"]


OWN_DECODER = """
import features
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

own = make_pipeline(FunctionTransformer(features.variance), GaussianNB())
"""


def tables(out):
    return {path.name: path.read_bytes() for path in out.glob("*.csv")}


@pytest.mark.slow
def test_processes_share_the_permutations(study):
    options = {"channels": FEW, "condition": "imagery", "permutations": 21, "subject": "01"}
    one, two = (mubeta.analyze(study, jobs=n, **options).accuracy for n in (1, 2))
    assert one.equals(two)


@pytest.mark.slow
def test_a_worker_that_dies_costs_its_participant_alone(tmp_path):
    main, doomed = os.getpid(), tmp_path / "doomed"

    class Fatal:
        """The first participant that a worker gets kills every worker that gets them."""

        draw = None

        def __call__(self, subject, sources, on_step=None):
            if os.getpid() == main:
                until(doomed.exists, "the worker")
            elif not doomed.exists() or doomed.read_text() == subject:
                doomed.write_text(subject)
                os._exit(1)
            return ParticipantResult(subject)

        analyse = None

    results = list(side_by_side(Fatal(), dict.fromkeys("abc", ()), 2, print))
    assert sorted(result.subject for result in results) == ["a", "b", "c"]
    assert [result.subject for result in results if result.errors] == [doomed.read_text()]


class Noting:
    """A job that draws no page."""

    draw = analyse = None

    def __call__(self, subject, sources, on_step=None):
        return ParticipantResult(subject)


def test_where_no_worker_can_start_this_process_does_it_all(monkeypatch):
    monkeypatch.setattr("mubeta.analysis.batch.workers._get_ready", partial(os._exit, 1))
    results = list(side_by_side(Noting(), dict.fromkeys("abc", ()), 2, print))
    assert sorted(result.subject for result in results) == ["a", "b", "c"]
    assert not any(result.errors for result in results)


def test_a_decoder_with_n_jobs_can_use_joblib_beside_the_workers(monkeypatch):
    monkeypatch.setattr("mubeta.analysis.batch.workers._get_ready", int)
    with head_start(True), workers(2) as pools:
        assert joblib.Parallel(2)(joblib.delayed(abs)(n) for n in (-1, -2)) == [1, 2]
        assert len({pool.submit(os.getpid).result() for pool in pools}) == 2
    get_reusable_executor().shutdown()


@pytest.mark.parametrize(("free_gb", "n_workers"), [(0.1, 1), (3.0, 1), (5.0, 3), (50.0, 31)])
def test_no_more_workers_start_than_fit_in_memory(tmp_path, monkeypatch, free_gb, n_workers):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=free_gb * 1e9))
    (header := tmp_path / "large.vhdr").write_text("DataFile=large.eeg")
    with header.with_suffix(".eeg").open("wb") as samples:
        samples.truncate(100_000_000)
    (small := tmp_path / "small.edf").touch()
    participants = {path.stem: [Source(path, path.stem, "imagery")] for path in (small, header)}
    assert n_that_fit(participants) == n_workers


@pytest.mark.slow
def test_a_cluster_gives_the_same_tables_even_if_a_worker_is_killed(study, tmp_path):
    distributed = pytest.importorskip("distributed")
    data, file = tmp_path / "data", tmp_path / "scheduler.json"
    data.mkdir()
    for copy in "ab":
        for path in study.rglob("*imagery*.xdf"):
            shutil.copy(path, data / path.name.replace("sub-", f"sub-{copy}"))
    # The workers cannot import this folder, so the code has to travel to them.
    (code := tmp_path / "code").mkdir()
    (code / "features.py").write_text("def variance(trials):\n    return trials.var(axis=-1)")
    (code / "methods.py").write_text(OWN_DECODER)
    flags = [*FLAGS, "--decoder=r2-svm", "--decoder=riemann", f"--decoder={code}/methods.py:own"]
    assert cli("analyze", data, "--out", tmp_path / "local", "--jobs=2", *flags).status == 0

    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    local += ["--scheduler-file", file]
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(Process("-m", "dask", *arguments, *local, cwd=tmp_path))

        dask("scheduler", "--port=0")
        workers = {
            name: dask("worker", "--nthreads=1", "--no-nanny", "--name", name) for name in "xy"
        }
        until(lambda: file.exists() and file.read_text().strip().endswith("}"), "the scheduler")
        address = json.loads(file.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2)
        out = ["--out", tmp_path / "cluster", "--scheduler", address]
        analysis = stack.enter_context(mubeta_process("analyze", data, *out, *flags))
        busy = until(lambda: [at for at, tasks in client.processing().items() if tasks], "a task")
        workers[client.scheduler_info()["workers"][busy[0]]["name"]].child.kill()
        analysis.finish()
    assert tables(tmp_path / "cluster") == tables(tmp_path / "local") != {}


@pytest.mark.slow
def test_a_cluster_with_no_worker_says_so_and_goes_on_when_one_joins(study, tmp_path):
    pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    local += ["--scheduler-file", file]
    with Process("-m", "dask", "scheduler", "--port=0", *local, cwd=tmp_path):
        until(lambda: file.exists() and file.read_text().strip().endswith("}"), "the scheduler")
        out = ["--out", tmp_path / "out", "--scheduler", json.loads(file.read_text())["address"]]
        with mubeta_process("analyze", study / "sub-01", *out, *FLAGS) as analysis:
            analysis.expect("has no worker")
            with Process("-m", "dask", "worker", "--no-nanny", *local, cwd=tmp_path):
                assert "Results: " in analysis.finish()


def test_the_steps_within_a_participant_are_told(study):
    steps, options = [], {"condition": "imagery", "decoders": "r2-svm", "permutations": 10}
    mubeta.analyze(study / "sub-01", channels="FC5,FC6", jobs=1, on_step=steps.append, **options)
    assert steps[0] == "01, imagery: reading"
    assert "01, imagery: r2-svm, rest-vs-movement, 50 % of the permutations" in steps
    assert "01, imagery: r2-svm, the control late-central" in steps


def test_no_scheduler_at_the_address(study, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("mubeta.analysis.batch.cluster._CONNECT_S", 0.2)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        outcome = cli(
            "analyze", study, "--out", tmp_path, f"--scheduler=127.0.0.1:{taken.getsockname()[1]}"
        )
    assert outcome.status == 2
    assert "No Dask scheduler answers" in outcome.output
