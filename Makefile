PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow test-long bench figures lint install

demo: .venv/.installed
	$(BIN)/audit-flows demo schools

test: install
	$(BIN)/pytest -n 2 --dist worksteal

test-slow: install
	$(BIN)/pytest -n 2 --dist worksteal -m slow

test-long: install
	$(BIN)/pytest -n 2 --dist worksteal -m long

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
