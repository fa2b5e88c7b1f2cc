# Everything installs into .venv. Python 3.11 or later is the only requirement.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint validate validation-page mutations benchmark image compose

demo: .venv/product
	$(BIN)/cosim run scenarios/coach.yaml
	$(BIN)/cosim report coach.h5

test: .venv/tools
	$(BIN)/pytest -n 2

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: .venv/tools
	$(BIN)/pytest -n 2 -m slow

validation-page: .venv/tools
	$(BIN)/pytest -n 2 --validation-page docs/validation.md

# Takes about half an hour. ARGS="--jobs 2 contact/" picks the faults whose file or name holds a word.
mutations: .venv/tools
	$(BIN)/python tests/mutations/run.py $(ARGS)

benchmark: .venv/product
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python benchmarks/speed.py

image:
	docker build --file docker/Dockerfile --tag railcosim .

# The folder is private, and its files are readable to the containers' own user.
docker/keys: | image
	mkdir -m 700 $@
	docker run --rm --user "$$(id -u)" --volume "$$PWD/$@:/results" railcosim keygen
	chmod 644 $@/*

compose: image docker/keys
	docker compose --file docker/compose.yaml up --exit-code-from master
	docker compose --file docker/compose.yaml cp master:/results/result.h5 .

.venv/product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[sweep]'
	$(BIN)/python -m compileall -q cosim components
	touch $@

.venv/tools: .venv/product
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
