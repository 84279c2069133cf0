PYTHON ?= python3
SHARED ?= ../shared
FONTS ?= data/fonts
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run test lint docs benchmark fonts models pins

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
	$(BIN)/python benchmarks/readers.py $(SHARED)
	$(BIN)/python benchmarks/real_scans.py $(SHARED)/scans
	$(BIN)/python benchmarks/fort_william.py $(SHARED)
	$(BIN)/python benchmarks/damage.py
	$(BIN)/python benchmarks/long_book.py

# Debian's packages are only unpacked, so this needs no root.
fonts:
	mkdir -p $(FONTS)
	cd $(FONTS) && apt-get download $$(cat $(CURDIR)/pipeline/training/fonts.txt)
	cd $(FONTS) && for package in *.deb; do dpkg-deb --fsys-tarfile $$package | tar -x --wildcards '*.[ot]tf' && rm $$package; done

# Trains both models into data/models, a core each. docs/models.md says when to ship them.
models: $(READY)
	$(BIN)/python -m pip install --quiet --editable '.[train]'
	$(BIN)/python -m training reader --fonts $(FONTS) --out data/models/reader.onnx & \
	$(BIN)/python -m training finder --fonts $(FONTS) --out data/models/finder.onnx && wait $$!

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("tabproof needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# Needs uv. The file holds names and versions only, for every platform.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate --output-file requirements.txt
