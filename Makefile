PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long bench lint install

demo: .venv/.installed
	$(BIN)/audit-flows demo schools

test: install
	$(BIN)/pytest -n 2 --dist worksteal

test-long: install
	$(BIN)/pytest -m slow

bench: install
	$(BIN)/pytest -m bench -s tests/benchmarks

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
