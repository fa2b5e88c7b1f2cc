# Everything installs into .venv. Python 3.11 or later is the only requirement.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint validate validation-page mutations benchmark
.PHONY: image keys compose compose-sweep wheels test-containers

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
	$(BIN)/pytest -n 2 -m 'slow and not containers'

validation-page: .venv/tools
	$(BIN)/pytest -n 2 --validation-page docs/validation.md

# Takes about half an hour. ARGS="--jobs 2 contact/" picks the faults whose file or name holds a word.
mutations: .venv/tools
	$(BIN)/python tests/mutations/run.py $(ARGS)

benchmark: .venv/product
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python benchmarks/speed.py

# docs/containers.md lists the variables. These work from any folder, with make -f.
DOCKER := $(dir $(lastword $(MAKEFILE_LIST)))docker

image:
	$(PYTHON) "$(DOCKER)/launch.py" image

keys: image
	$(PYTHON) "$(DOCKER)/launch.py" keys

docker/keys: keys

compose:
	exec $(PYTHON) "$(DOCKER)/launch.py" run

compose-sweep:
	exec $(PYTHON) "$(DOCKER)/launch.py" sweep

wheels:
	$(PYTHON) "$(DOCKER)/requirements.py" "$(DOCKER)/../pyproject.toml" sweep compiler \
	  | $(PYTHON) -m pip download --quiet --only-binary :all: --python-version 3.11 \
	    --dest "$(DOCKER)/wheels" --requirement /dev/stdin $(ARGS)

# ARGS="-m containers" adds the slow ones.
test-containers: .venv/tools
	$(BIN)/pytest -rs -m 'containers and not slow' tests/containers $(ARGS)

.venv/product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[sweep]'
	$(BIN)/python -m compileall -q cosim components
	touch $@

.venv/tools: .venv/product
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
