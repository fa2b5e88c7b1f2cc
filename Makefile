# Everything installs into .venv. Python 3.11 or later is the only requirement.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint validate benchmark

demo: .venv/product
	$(BIN)/cosim run scenarios/coach.yaml

test: .venv/tools
	$(BIN)/pytest -n 2

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: .venv/tools
	$(BIN)/pytest -n 2 -m slow

benchmark: .venv/product
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python benchmarks/speed.py

.venv/product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: .venv/product
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
