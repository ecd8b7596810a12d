PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest

.PHONY: demo test test-slow test-long test-oldest bench figures lint install

demo: .venv/.installed
	$(BIN)/audit-flows demo schools

test: install
	$(BIN)/pytest -n 2 --dist worksteal

test-slow: install
	$(BIN)/pytest -n 2 --dist worksteal -m 'slow and not long'

test-long: install
	$(BIN)/pytest -n 2 --dist worksteal -m long

test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest -n 2 --dist worksteal -m 'not long and not bench'

bench: install
	$(BIN)/pytest -m bench -s tests/benchmarks

figures: install
	$(BIN)/python -m tests.benchmarks.figures

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/.installed-dev

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/.installed

# Exact pins, so that pip refuses a floor which another dependency overrides.
$(OLDEST)/.installed: pyproject.toml tests/floors.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python tests/floors.py > $(OLDEST)/floors.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/floors.txt --editable '.[dev]'
	touch $@
