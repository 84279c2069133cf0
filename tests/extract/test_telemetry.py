"""onnxruntime must find its telemetry turned off as it is loaded, in whatever process that happens."""

import os
import subprocess
import sys

import pytest

from helpers import ROOT
from synthetic import pdf_of

# Every Python that starts with this on its path notes the variable, and stops the import if it is not set.
WATCH = """
import os, sys

def watch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        setting = os.environ.get("ORT_DISABLE_TELEMETRY")
        with open(os.environ["SEEN"], "a") as seen:
            print(setting, file=seen)
        if setting != "1":
            raise ImportError("telemetry is on")

sys.addaudithook(watch)
"""
ON_DASK = """
from distributed import LocalCluster
from tabproof.workers import Workers
import tabproof
with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as cluster:
    tabproof.read("page.pdf", workers=Workers(scheduler=cluster.scheduler_address))
"""
PROGRAMS = {
    "workers": "import tabproof; tabproof.read('page.pdf')",
    "dask": ON_DASK,
    "benchmarks": "import peers; peers._rapidocr()",
}


@pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)
def test_telemetry_is_off_before_onnxruntime_is_loaded(program, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WATCH)
    (tmp_path / "page.pdf").write_bytes(pdf_of(["10   2.50", "11   2.75", "12   3.00"], "Courier", 20))
    path = os.pathsep.join([str(tmp_path), str(ROOT / "benchmarks")])
    settings = {"PYTHONPATH": path, "SEEN": str(tmp_path / "seen"), "ORT_DISABLE_TELEMETRY": "0"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=os.environ | settings, check=True)
    assert set((tmp_path / "seen").read_text().split()) == {"1"}
