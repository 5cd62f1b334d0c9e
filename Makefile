PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-slow test-spark lint validate bench seeds lock

demo: .venv/installed
	$(BIN)/vaxstudy demo --out out/demo

# dbt's own tests run inside pytest, on a copy of the project, so that both share the cores.
test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder -m "not spark and not slow"

test-slow: .venv/installed-dev .venv/old-duckdb
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m slow

test-spark: .venv/installed-spark
	$(BIN)/python -m pytest -m spark tests/engines

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/sqlfluff lint models tests/dbt

validate: .venv/installed
	$(BIN)/python -m benchmarks.validate $(ARGS)

bench: .venv/installed-spark .venv-peers/installed
	$(BIN)/python -m compileall -q analysis_py
	$(BIN)/python -m benchmarks $(ARGS)

seeds: .venv/installed
	$(BIN)/python tools/generate.py

lock: .venv/installed-spark
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	$(BIN)/python -m compileall -q analysis_py
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable '.[dev,link,postgres,statfiles]'
	touch $@

# The oldest client that must open study.duckdb. Its test skips if it cannot be installed.
.venv/old-duckdb: | .venv/installed
	-$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-warn-conflicts --only-binary :all: --target $@ duckdb==1.1.3

.venv/installed-spark: .venv/installed-dev
	$(PIP) --editable '.[spark]'
	touch $@

.venv-peers/installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
