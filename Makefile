# Each target sets up what it needs in $(VENV). Without make, see the README.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

OLDEST := numpy==1.26.0 scipy==1.11.1 networkx==3.2 matplotlib==3.8.0 pint==0.24.4 jax==0.4.30
OLDEST += pyparsing==3.2.0  # later ones warn of that matplotlib

.PHONY: run test test-oldest lint bench clean

run: $(VENV)/.base
	$(BIN)/qpm run examples/transport/study.toml

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

# With the oldest libraries that pyproject.toml allows, which need Python 3.11 or 3.12.
test-oldest:
	$(MAKE) test VENV=$(VENV)-oldest PINS="$(OLDEST)"

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict qpm analyses optimizers
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/run.py $(NAMES)

clean:
	rm -rf .venv .venv-oldest build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]" $(PINS)
	touch $@ $(VENV)/.base
