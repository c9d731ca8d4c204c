# Each target makes the virtual environment first, if need be.
PYTHON ?= python3
SCENARIO ?= scenarios/c_city.toml
BIN := .venv/bin

.PHONY: run test test-all lowest lint bench example

run: .venv/installed
	$(BIN)/railopt optimize $(SCENARIO)

test: .venv/installed-dev
	$(BIN)/pytest -n 2 -m "not slow"

test-all: .venv/installed-dev
	$(BIN)/pytest -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests again, with each library at the lowest version that pyproject.toml allows.
lowest: .venv/installed-dev
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --seed .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable '.[omx]'
	$(BIN)/uv pip install --quiet --python .venv/lowest --editable '.[dev]'
	.venv/lowest/bin/pytest -n 2

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

example: .venv/installed
	$(BIN)/railopt optimize scenarios/y.toml --explain --out reports/example

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
