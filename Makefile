PYTHON ?= python3
SCANS ?= ../shared/scans
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run test lint docs benchmark pins

run: $(READY)
	@test -e .git || $(BIN)/dvc config --local core.no_scm true
	$(BIN)/dvc repro

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(READY)
	$(BIN)/python -m tabproof.spec.reference

benchmark: $(READY)
	$(BIN)/python benchmarks/texts.py
	$(BIN)/python benchmarks/real_scans.py $(SCANS)
	$(BIN)/python benchmarks/own_type.py farm-drainage $(addprefix $(SCANS)/farm-drainage/,p135.png p136.png p138.png)
	$(BIN)/python benchmarks/long_book.py

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("tabproof needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# Needs uv. The file holds names and versions only, for every platform.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate --output-file requirements.txt
