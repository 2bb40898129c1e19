PYTHON ?= python3
VENV ?= .venv
# The tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE
PORT ?= 8000
BIN := $(VENV)/bin
ON_TWO_CORES := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: help demo demo-snapshot serve test test-slow test-deployment collisions simulate-workflow fuzz drill bench check pins translations

help:
	@echo "make demo             start everything on a fictional market (PORT=$(PORT))"
	@echo "make serve            start everything on the real store"
	@echo "make test             run the tests (ARGS=tests/engine runs some)"
	@echo "make test-slow        run the tests that walk the whole site or a whole installation"
	@echo "make test-deployment  test a wheel, a git install and the production set-up"
	@echo "make collisions       back-test every pair of events near each review date (SEED=0)"
	@echo "make simulate-workflow  have random people work through proposals (SEED=1, RUNS=12)"
	@echo "make fuzz             send odd requests to the API and the pages, and expect no server error"
	@echo "make drill            kill the servers 120 times under work, then audit (ARGS=--help)"
	@echo "make bench            time each workload beside its peer (ARGS=--help)"
	@echo "make check            lint, types, import order and missing migrations"
	@echo "make demo-snapshot    rebuild the store that the demo starts from"
	@echo "make translations     gather the marked texts into the Greek catalogue, and compile it"
	@echo "make pins             update constraints.txt (ARGS=--upgrade for newer versions)"

demo serve: $(VENV)/installed
	@exec $(BIN)/indexadmin $@ --port $(PORT) $(ARGS)

demo-snapshot: $(VENV)/installed
	set -e; home=$$(mktemp -d); trap 'rm -rf "$$home"' EXIT; \
	export INDEXADMIN_HOME="$$home" INDEXADMIN_DEMO=1; \
	$(BIN)/indexadmin migrate --verbosity 0; \
	$(BIN)/indexadmin shell --no-imports --command 'from indexadmin.demo.seed import seed; seed()'; \
	$(BIN)/indexadmin backup "$$home/store.dump"; \
	install -m 644 "$$home/store.dump" fixtures/demo/store.dump

test: $(VENV)/installed-dev
	$(ON_TWO_CORES) -m "not slow and not deployment and not fuzz" $(ARGS)

test-slow: $(VENV)/installed-dev
	$(ON_TWO_CORES) -m slow $(ARGS)

test-deployment: $(VENV)/installed-dev
	$(BIN)/pytest -m deployment tests/deployment $(ARGS)

collisions: $(VENV)/installed-dev
	COLLISIONS=all COLLISIONS_SEED=$(or $(SEED),0) \
		$(BIN)/pytest tests/engine/test_backtest_collisions.py $(ARGS)

simulate-workflow: $(VENV)/installed-dev
	WORKFLOW_RUNS=$(or $(RUNS),12) WORKFLOW_STEPS=30 WORKFLOW_SEED=$(or $(SEED),1) \
		$(BIN)/pytest --capture no tests/reviews/workflow $(ARGS)

fuzz: $(VENV)/installed-dev
	$(BIN)/pytest -m fuzz tests/faults $(ARGS)

drill: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.drill $(ARGS)

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

check: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/indexadmin makemigrations --check --dry-run

translations: $(VENV)/installed
	$(BIN)/python -m indexadmin.locale.catalogue

pins: $(VENV)/installed-dev
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev pyproject.toml --output-file constraints.txt $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"indexadmin needs Python 3.11 or later. Name one: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing the pinned packages into $(VENV) ..."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing the pinned packages and tools into $(VENV) ..."
	@$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/installed

$(VENV)/installed-bench: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing the benchmarks' peers into $(VENV) ..."
	@$(INSTALL) --editable '.[bench]'
	@touch $@ $(VENV)/installed
