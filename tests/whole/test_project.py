"""tabproof under DVC, and installed outside its checkout."""

import json
import re
import shutil
import sys
from pathlib import Path

import pandas as pd

from census import CENSUS
from helpers import ROOT, RUN_AND_REVIEW, SQUARES, book_text, call, cli, spec_text, squares, write
from tabproof.decisions import EMPTY
from tabproof.errors import TabproofError
from tabproof.yamlfile import Document


def test_dvc_reruns_only_what_a_change_touches(tmp_path):
    def repro():
        return set(re.findall(r"Running stage '(.+)'", call(tmp_path, "dvc", "repro")))

    stages = re.sub(r"(      - [\w-]+\n)+", "      - one\n", (ROOT / "dvc.yaml").read_text(), count=1)
    write(tmp_path, "dvc.yaml", stages)
    write(tmp_path, ".dvc/config", (ROOT / ".dvc/config").read_text())
    shutil.copytree(ROOT / "pipeline", tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "requirements.txt", tmp_path)
    call(tmp_path, "dvc", "config", "core.no_scm", "true")
    write(tmp_path, "schemas/books/one.yaml", SQUARES)
    write(tmp_path, "raw_scans/one/page.txt", squares().replace("225", "228"))
    write(tmp_path, "data/decisions/one.yaml", EMPTY)
    assert cli("init", "two", write(tmp_path, "new.txt", squares(30, 60)), cwd=tmp_path).returncode == 0
    assert (tmp_path / "raw_scans/two/new.txt").read_text() == squares(30, 60)

    assert len(repro()) == 2 * 7 + 2
    assert repro() == set()
    metrics = json.loads(call(tmp_path, "dvc", "metrics", "show", "--json"))[""]["data"]
    assert [metrics[f"reports/{name}/summary.json"]["data"]["verified"] for name in ("one", "two")] == [59, 93]

    write(tmp_path, "schemas/books/one.yaml", SQUARES + "title: Squares\n")
    assert {stage.partition("@")[2] for stage in repro()} == {"one", ""}

    decision = "[{table: squares, address: {n: 15}, column: square, raw: '228', action: misprint, reason: Seen.}]"
    write(tmp_path, "data/decisions/one.yaml", EMPTY.replace("[]", decision))
    assert repro() == {"publish@one", "report@one", "collect"}
    decided = pd.read_parquet(tmp_path / "data/published/one/cells.parquet").query("decided")
    assert decided[["status", "value"]].to_numpy().tolist() == [["misprint", 225]]

    def outdated():
        return {stage.partition("@")[0] for stage in json.loads(call(tmp_path, "dvc", "status", "--json"))}

    write(tmp_path, "pipeline/tabproof/report/templates/style.css", "")
    assert outdated() == {"common", "report", "collect"}
    assert repro() == {"common", "report@one", "report@two", "collect"}
    write(tmp_path, "pipeline/tabproof/mend/more.py", "")
    call(tmp_path, "dvc", "repro", "common")
    assert outdated() == {"publish"}
    write(tmp_path, "pipeline/tabproof/wording.py", "")
    assert "Running stage 'ingest@one'" in call(tmp_path, "dvc", "repro", "ingest@one")
    write(tmp_path, "requirements.txt", "numpy==3")
    call(tmp_path, "dvc", "repro", "common")
    assert len(outdated()) == 7 + 1


def test_each_stage_depends_on_the_code_that_it_imports(tmp_path):
    """But for what only names its errors."""
    shutil.copytree(ROOT / "raw_scans/specimen", tmp_path / "raw_scans/one", ignore=shutil.ignore_patterns("*[23].png"))
    write(tmp_path, "raw_scans/one/rest.csv", "".join(f"{','.join(row)}\n" for row in CENSUS))
    write(tmp_path, "schemas/books/one.yaml", f"auto: true\n{spec_text('specimen')}")
    script = (
        "import sys; from tabproof.project import Book, Workers; Book('one').run_stage(sys.argv[1], Workers(), True);"
        "print(*{name.split('.')[1] for name in sys.modules if name.startswith('tabproof.')})"
    )
    stages = Document.read(ROOT / "dvc.yaml", TabproofError).data["stages"]
    shutil.copytree(ROOT / "pipeline", tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "requirements.txt", tmp_path)
    call(tmp_path, *stages["common"]["cmd"].split())
    for name in ("ingest", "extract", "structure", "clean", "validate", "publish", "report"):
        *_, package, checksums = stages[name]["do"]["deps"]
        summed = [line.split()[-1] for line in (tmp_path / checksums).read_text().splitlines()]
        covered = {Path(package).name, *(Path(Path(path).parts[0]).stem for path in summed)}
        imported = set(call(tmp_path, sys.executable, "-c", script, name).split())
        assert imported - covered <= {"errors"}, name


def test_installed_from_a_git_url_it_runs_a_bundled_spec_by_name(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("pipeline", "schemas"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    call(source, "git", "init")
    call(source, "git", "add", ".")
    call(source, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "All")
    # pip builds a wheel on the way. The dependencies are this environment's, so that no network is needed.
    install = ("-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", site)
    call(tmp_path, sys.executable, *install, f"git+{source.as_uri()}")
    shutil.rmtree(source)

    write(tmp_path, "page.txt", "\n".join(book_text("usbr-1978").split("\n")[675:713]))
    script = "import tabproof as t; print(t.__file__, len(t.run('usbr-1978', 'page.txt', 'out').tables['flow']))"
    assert call(tmp_path, sys.executable, "-c", script, PYTHONPATH=str(site)) == f"{site}/tabproof/__init__.py 108\n"
    assert call(tmp_path, sys.executable, "-c", RUN_AND_REVIEW, PYTHONPATH=str(site)).endswith(" True 1\n")


def test_verbose_tells_what_each_stage_decided(tmp_path):
    source = write(tmp_path, "census.csv", "".join(f"{','.join(row)}\n" for row in CENSUS))
    told = cli("--verbose", "run", "auto", source, "--out", tmp_path / "out").stderr
    assert "7 rows and 4 columns" in told and "Stage validate took" in told and "'verified': 21" in told
    assert "Stage" not in cli("run", "auto", source, "--out", tmp_path / "out").stderr
