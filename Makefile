PYTHON ?= python3
VENV ?= .venv
CORES ?= all
BIN := $(VENV)/bin
# Python compiles the few modules that are used, which saves disk. Where it is told to keep none, as in many containers,
# every start would take twice as long, so pip compiles them all.
COMPILE := $(if $(PYTHONDONTWRITEBYTECODE),--compile,--no-compile)
unexport PYTHONDONTWRITEBYTECODE
# An older wheel beats a newer source that needs GDAL.
INSTALL := $(BIN)/python -m pip install --quiet $(COMPILE) --prefer-binary --editable
export PYTHONPATH := $(CURDIR)/scripts

.PHONY: run test test-cluster test-install lint bench docs clean

run: $(VENV)/.run
	@$(BIN)/python -m highground run --cores $(CORES)

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

# Needs Debian or Ubuntu, and root or sudo.
test-cluster: $(VENV)/.test
	tests/cluster/with_slurm.sh $(BIN)/python -m pytest -q -s tests/cluster/on_slurm.py

# In place of a wheel: FROM=git for the last commit, FROM=lowest for the oldest libraries that pyproject.toml allows,
# or FROM=conda for environment.yml, with CONDA=micromamba if that is what you have.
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
	$(INSTALL) .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	@echo "Installing Highground and its test tools into $(VENV)."
	$(INSTALL) '.[test]'
	@touch $@ $(VENV)/.run

$(VENV)/.bench: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[test,bench]'
	@touch $@ $(VENV)/.test $(VENV)/.run
