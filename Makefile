PYTHON ?= python3
BIN := .venv/bin
export PIP_DISABLE_PIP_VERSION_CHECK := 1
# The tools are installed without bytecode, which is quicker. Python writes what they import.
export PYTHONDONTWRITEBYTECODE :=
INSTALL_TOOLS := install --quiet --no-compile
# A module's tests stay on one worker, so that its lake is built once.
PYTEST := $(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-long lint docs bench compiled

demo: .venv/installed
	$(BIN)/meff demo --lake meff-demo

test: .venv/installed-dev compiled
	$(PYTEST) -m 'not long'

test-long: .venv/installed-dev .venv/installed-analyst compiled
	$(PYTEST) -m long

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/installed-dev
	$(BIN)/python -m tests.support.reference_pages
	$(BIN)/python -m tests.support.column_types

bench: .venv/installed-dev .venv/installed-rivals compiled
	$(BIN)/python -m benchmarks $(SUITES)

# As an install would, also where PYTHONDONTWRITEBYTECODE is set.
compiled: .venv/installed
	$(BIN)/python -m compileall -q cli.py etl schemas

# Apart, because pandera and pyarrow import pandas wherever they find it.
.venv/installed-rivals: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv/rivals
	.venv/rivals/bin/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	touch $@

.venv/installed-analyst: tests/catalog/analyst-requirements.txt
	$(PYTHON) -m venv .venv/analyst
	.venv/analyst/bin/pip $(INSTALL_TOOLS) --no-deps --requirement $<
	rm -rf .venv/duckdb-1.4
	.venv/analyst/bin/pip $(INSTALL_TOOLS) --no-deps --target .venv/duckdb-1.4 \
		duckdb==1.4.3 duckdb-extension-httpfs==1.4.3
	touch $@

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip $(INSTALL_TOOLS) --constraint constraints.txt --editable '.[dev]'
	touch $@
