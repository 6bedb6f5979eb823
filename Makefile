PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test test-slow test-lowest tables

demo: .venv/.installed
	$(BIN)/bnp powers domino --up-to 5

test: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 -m "not slow"

test-slow: .venv/.installed-dev
	$(BIN)/pytest -q -n 2 -m slow

test-lowest: .venv/.installed-dev
	$(PYTHON) -m venv --clear build/lowest
	$(BIN)/python -m tests.lowest > build/lowest/constraints.txt
	build/lowest/bin/python -m pip install --quiet -c build/lowest/constraints.txt --editable ".[dev]"
	build/lowest/bin/pytest -q -n 2

tables: .venv/.installed-dev
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks --write $(if $(DATA),--data $(DATA))

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[plot]"
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
