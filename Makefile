# Every target makes the virtual environment that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST = $(BIN)/python -m pytest

# The tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE
# The tests keep every core busy, so threads inside NumPy would only wait for one another.
test test-slow test-lowest: export OPENBLAS_NUM_THREADS = 1

.PHONY: demo docs test test-slow test-install test-lowest lint benchmarks promises constraints

demo: $(VENV)/.server
	@$(BIN)/trisect demo

# Any warning fails it: a broken link or anchor, or a page that the README's table does not list.
docs: $(VENV)/.docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site --doctree-dir site/.doctrees . site
	@echo "Open site/index.html"

test: $(VENV)/.development
	$(PYTEST) -n auto --maxprocesses 8 --dist worksteal

test-slow: $(VENV)/.development
	$(INSTALL) -e ".[slow]"
	scripts/unpack_slurm.sh $(VENV)/slurm
	$(PYTEST) -m slow

test-install: $(VENV)/.development
	$(PYTEST) -m install

test-lowest: $(VENV)/.development
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(BIN)/python scripts/dependencies.py lowest > $(VENV)-lowest/lowest.txt
	$(VENV)-lowest/bin/python -m pip install --quiet -c $(VENV)-lowest/lowest.txt -e ".[test,docs]"
	$(VENV)-lowest/bin/python -m pytest -n auto --maxprocesses 8 --dist worksteal

lint: $(VENV)/.development node_modules/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent check

# Installs the peers. docs/benchmarks/ has each benchmark's command.
benchmarks: $(VENV)/.server
	$(INSTALL) -e ".[benchmarks]"

# Records new routes and public names. It refuses to record a break.
promises: $(VENV)/.development
	$(BIN)/python -m tests.promises.record

# Pins today's newest versions.
constraints:
	$(PYTHON) -m venv --clear $(VENV)-newest
	$(VENV)-newest/bin/python -m pip install --quiet -e ".[test,lint,docs,benchmarks,slow]"
	$(VENV)-newest/bin/python scripts/dependencies.py installed > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Trisect needs Python 3.11 or later. Name one: make PYTHON=python3.12 …")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.server: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.docs: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[docs]"
	@touch $@ $(VENV)/.server

$(VENV)/.development: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[test,lint,docs]"
	@touch $@ $(VENV)/.server $(VENV)/.docs

node_modules/.installed: package.json
	npm install --silent --no-audit --no-fund --no-package-lock
	@touch $@
