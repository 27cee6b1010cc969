PYTHON ?= python3
VENV ?= .venv
CORES ?= all
BIN := $(VENV)/bin
export PYTHONPATH := $(CURDIR)/scripts

.PHONY: run test test-cluster test-install lint bench docs clean

run: $(VENV)/.run
	@$(BIN)/python -m highground run --cores $(CORES)

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

# Needs Debian or Ubuntu, and root or sudo.
test-cluster: $(VENV)/.test
	tests/cluster/with_slurm.sh $(BIN)/python -m pytest -q -s tests/cluster/on_slurm.py

# FROM=git installs the last commit from a git URL, in place of a wheel.
test-install: | $(BIN)/python
	tests/install/install_and_run.sh $(abspath $(BIN))/python $(or $(FROM),wheel)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# BENCH=siting runs one benchmark.
bench: $(VENV)/.bench
	$(BIN)/python tests/benchmarks/run.py $(BENCH)

docs: $(VENV)/.run
	$(BIN)/python -m highground.cli.reference

clean:
	rm -rf results/*/ build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Highground needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	@echo "Installing Highground into $(VENV). The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	@echo "Installing Highground and its test tools into $(VENV)."
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	@touch $@ $(VENV)/.run

$(VENV)/.bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test,bench]'
	@touch $@ $(VENV)/.test $(VENV)/.run
