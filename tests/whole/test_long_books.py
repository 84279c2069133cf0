"""The cache and the workers. The pages are synthetic."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

import tabproof
from census import CENSUS, HEADS, changed
from synthetic import metric_book, worn_page
from tabproof import limits, workers
from tabproof.workers import Workers

PAGES = list(metric_book(8, lines=14))


def save(folder, number):
    lines = PAGES[number][0]
    if number == 5:
        lines = [line.replace(PAGES[5][1][2][3], ".009999") for line in lines]
    worn_page(lines, "Times-Bold", number).save(folder / f"p{number}.png")


@pytest.fixture(scope="module")
def long_book(tmp_path_factory):
    folder, out = tmp_path_factory.mktemp("pages"), tmp_path_factory.mktemp("out")
    for number in range(7):
        save(folder, number)
    return folder, out, tabproof.run("usbr-1978", folder, out, workers=Workers(2))


def entries(out):
    return {path.name: path.stat().st_mtime_ns for path in (out / ".tabproof/cache").glob("*/*")}


def published(out):
    return [(out / name).read_bytes() for name in ("cells.parquet", "flow.parquet", "index.html")]


def test_a_long_book_is_read_and_its_misprint_witnessed(long_book):
    result = long_book[2]
    assert len(result.tables["flow"]) == 7 * 42
    assert (result.cells["status"] == "verified").mean() > 0.99
    (misprint,) = result.cells.query("status == 'misprint'").itertuples()
    assert misprint.raw == ".009999" and "PP-OCR and Tesseract" in misprint.reason


def threads_of_opencv(_):
    import cv2

    return cv2.getNumThreads()


def test_spawned_workers_keep_to_one_thread(monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")
    monkeypatch.setenv("OPENCV_FOR_THREADS_NUM", "4")
    assert Workers(1).map("", threads_of_opencv, [0]) == [1]


def test_results_do_not_depend_on_the_number_of_workers_or_how_they_start(long_book, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "START_METHOD", "spawn")  # as on macOS and Windows
    tabproof.run("usbr-1978", long_book[0], tmp_path, workers=Workers(1))
    assert published(tmp_path) == published(long_book[1])


def test_no_page_is_read_twice_and_damaged_entries_are_made_again(long_book, tmp_path):
    folder, out = shutil.copytree(long_book[0], tmp_path / "pages"), shutil.copytree(long_book[1], tmp_path / "out")
    before = entries(out)
    damaged = max((out / ".tabproof/cache").glob("*/*"), key=lambda path: path.stat().st_size)
    damaged.write_bytes(damaged.read_bytes()[:-9] + b"123456789")
    tabproof.run("usbr-1978", folder, out)
    assert published(out) == published(long_book[1])
    assert [name for name, time in entries(out).items() if time != before.get(name)] == [damaged.name]

    before = entries(out)
    save(folder, 7)
    assert len(tabproof.run("usbr-1978", folder, out).tables["flow"]) == 8 * 42
    fresh = [name for name, time in entries(out).items() if time != before.get(name)]
    sizes = [next((out / ".tabproof/cache").glob(f"*/{name}")).stat().st_size for name in fresh]
    assert sum(size > 10_000 for size in sizes) == 2  # the page and its preview


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client, Workers(scheduler=cluster.scheduler_address)


def test_dask_gives_the_same_output_even_when_a_worker_dies_at_work(long_book, cluster, tmp_path):
    client, workers = cluster
    doomed, deed = next(iter(client.run(os.getpid))), tmp_path / "deed"

    def die_at_work(dask_worker):
        def watch():
            while not (running := [task.key for task in list(dask_worker.state.executing)]):
                time.sleep(0.005)
            deed.write_text(running[0])
            os.kill(os.getpid(), signal.SIGKILL)

        threading.Thread(target=watch, daemon=True).start()

    client.run(die_at_work, workers=[doomed])
    result = tabproof.run("usbr-1978", long_book[0], tmp_path, workers=workers)
    story = client.run_on_scheduler(lambda dask_scheduler, key: dask_scheduler.story(key), key=deed.read_text())
    ends = [step.finish for step in story if step.key == deed.read_text() and step.start == "processing"]
    assert ends[0] != "memory" and ends[-1] == "memory"  # its page was lost with it, and read again elsewhere
    assert doomed not in client.run(os.getpid) and result.summary["unreadable"] == []
    assert published(tmp_path) == published(long_book[1])


def test_the_time_limit_holds_on_dask(cluster, monkeypatch):
    monkeypatch.setattr(limits, "PAGE_SECONDS", 1)
    quick, stuck, later = cluster[1].map("", time.sleep, [0, 600, 0])
    assert quick is later is None and "took over 1 s" in str(stuck)


def test_a_scheduler_without_workers_is_reported(monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(limits, "WORKER_SECONDS", 2)
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty,
        pytest.raises(tabproof.TabproofError, match=r"has no workers\. Start one"),
    ):
        Workers(scheduler=empty.scheduler_address).map("", abs, [1])
    assert "Waiting up to 2 s" in caplog.text


def test_a_killed_run_resumes(long_book, tmp_path):
    command = [sys.executable, "-m", "tabproof", "run", "usbr-1978", long_book[0], "--out", tmp_path]
    with subprocess.Popen(command, start_new_session=True) as process:
        while len(list(tmp_path.glob(".tabproof/cache/*/[!.]*"))) < 4 and process.poll() is None:
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
    before = {name: written for name, written in entries(tmp_path).items() if not name.startswith(".")}
    tabproof.run("usbr-1978", long_book[0], tmp_path)
    assert published(tmp_path) == published(long_book[1])
    assert len(before) >= 4 and before.items() < entries(tmp_path).items()


@pytest.fixture(scope="module")
def several_tables(tmp_path_factory):
    """Three scans, each of a census with a slip of its own; and what one process makes of them."""
    folder, out = tmp_path_factory.mktemp("censuses"), tmp_path_factory.mktemp("out")
    for number, slip in enumerate([{"n9271": "9277"}, {"n65937": "65987"}, {"n28519": "28019"}]):
        rows = [[row[0], *(text + "0" * number for text in row[1:])] for row in changed(CENSUS, **slip)[1:]]
        lines = [f"TABLE {number + 1}", *("".join(f"{text:>12}" for text in row) for row in [HEADS, *rows])]
        worn_page(lines, "Courier", number).save(folder / f"p{2 * number}.png")
    result = tabproof.run("auto", folder, out, workers=Workers(1))
    assert result.cells["table"].nunique() == 3 and {"verified", "doubtful"} <= set(result.cells["status"])
    return folder, out


def files(out):
    return {path.relative_to(out): path.read_bytes() for path in out.glob("[!.]*") if path.is_file()}


@pytest.mark.parametrize("where", ["fork", "spawn", "dask"])
def test_tables_are_judged_on_the_workers_with_the_same_bytes_out(
    several_tables, where, tmp_path, monkeypatch, request
):
    monkeypatch.setattr(workers, "_WORK_OF_A_BATCH", 1)
    monkeypatch.setattr(workers, "START_METHOD", "spawn" if where == "spawn" else workers.START_METHOD)
    sent, send = {}, Workers.map

    def recorded(self, label, *rest):
        sent[label] = send(self, label, *rest)
        return sent[label]

    monkeypatch.setattr(Workers, "map", recorded)
    pool = request.getfixturevalue("cluster")[1] if where == "dask" else Workers(2)
    folder, out = several_tables
    tabproof.run("auto", folder, tmp_path, workers=pool, cache=out / ".tabproof/cache")
    for label in ("Finding what is in doubt", "Checking"):
        assert [type(batch) for batch in sent[label]] == [list] * 3
    assert files(tmp_path) == files(out)


def doubled_here_alone(job):
    home, number = job
    if os.getpid() != home and number == 2:
        os._exit(1)
    return 2 * number, os.getpid() == home


def test_what_a_worker_cannot_finish_is_done_at_home():
    jobs = [(os.getpid(), number) for number in range(3)]
    results = Workers(2).complete("", doubled_here_alone, jobs, lambda _: 10**6)
    assert results == [(0, False), (2, False), (4, True)]


def test_subtotals_without_names_are_found_in_a_long_table(tmp_path):
    counts = np.random.default_rng(0).integers(1000, 90_000, (1100, 5))
    counts[707] = counts[700:707].sum(axis=0)
    frame = pd.DataFrame(
        counts, columns=list("abcde"), index=[f"Farm {chr(65 + at % 26)}{'x' * (at // 26)}" for at in range(1100)]
    )
    frame.to_csv(tmp_path / "farms.csv", index_label="Farm")
    cells = tabproof.run("auto", tmp_path / "farms.csv").cells
    assert sorted(cells.loc[cells["status"] == "verified", "value"]) == sorted(counts[700:708].ravel())
