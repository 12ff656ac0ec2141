PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# What `make bench` solves: directories, files, globs and CVXPY models.
DIR ?= instances 'cvxpy:small/*'

.PHONY: example test test-lowest lint bench

example: $(VENV)/.core
	$(BIN)/renegar solve instances/lovasz-c5.dat-s --out out

test: $(VENV)/.extra-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

# The checker, the factorisations, CVXPY and PICOS, on the lowest versions that pyproject.toml allows.
test-lowest: $(VENV)-lowest/.installed
	$(VENV)-lowest/bin/python -m pytest tests/verify tests/cvxpy tests/picos tests/test_factorisations.py

# mypy reads the types of the optional dependencies, which the test extra brings.
lint: $(VENV)/.extra-test $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.extra-bench
	$(BIN)/python -m benchmarks.run $(DIR) $(BENCH_OPTIONS)

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)-lowest/.installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	grep -oE '[a-z]+>=[0-9a-z.]+' pyproject.toml | sed 's/>=/==/' >$(@D)/lowest.txt
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint $(@D)/lowest.txt --editable '.[cvxpy,picos,supernodal]' hypothesis pytest
	@touch $@

$(VENV)/.extra-%: $(VENV)/.core
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
