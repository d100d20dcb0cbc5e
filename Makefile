PYTHON ?= python3
NEWEST ?= python3.14
VENV := .venv
PINS := constraints.txt
BIN := $(VENV)/bin
SERVE := exec $(BIN)/counterfoil serve $(if $(PORT),--port $(PORT))

# The tests start the command many times, and each start would compile all of the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo run test pytest test-lowest test-newest test-slow model soak bench lint format constraints

demo: $(VENV)/.installed
	@$(SERVE) --demo

run: $(VENV)/.installed
	@$(SERVE)

test: lint pytest

# One more process than two cores, since many tests wait for a server.
pytest: $(VENV)/.installed-dev
	$(BIN)/pytest -n 3 --dist worksteal

test-lowest: build/lowest.txt
	$(MAKE) pytest VENV=build/lowest PINS=$<

test-newest:
	$(MAKE) pytest VENV=build/$(notdir $(NEWEST)) PYTHON=$(NEWEST)

# Each dependency at its lower bound, and the tools that run the tests as they are pinned.
build/lowest.txt: pyproject.toml constraints.txt
	@mkdir -p build
	sed -nE '/^dependencies/,/^]/s/^ *"([A-Za-z0-9-]+)[^>]*>=([0-9.]+).*/\1==\2/p' $< > $@
	grep -E '^(hypothesis|openapi-python-client|playwright|pytest|ruff|schemathesis)' constraints.txt >> $@

test-slow: $(VENV)/.installed-dev
	@PATH="$$PATH:/usr/sbin" command -v pgbouncer >/dev/null || { \
	  echo "These tests need PgBouncer. On Debian and Ubuntu: sudo apt install pgbouncer"; \
	  exit 1; } >&2
	$(BIN)/pytest -m slow

soak: $(VENV)/.installed-dev
	SOAK_OPERATIONS=100000 SOAK_KILLS=51 $(BIN)/pytest -m slow -s tests/soak

SEEDS ?= 1-200
model: $(VENV)/.installed-dev
	MODEL_SEEDS=$(SEEDS) $(BIN)/pytest -m slow -q -s --tb=short tests/model

bench: $(VENV)/.installed
	$(BIN)/python -m benchmarks $(PARTS) $(if $(AGAINST),--against $(AGAINST))

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/counterfoil makemigrations --check --dry-run

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# Pins what is installed in .venv.
constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c $(PINS)

$(VENV)/.installed: pyproject.toml $(PINS) | $(BIN)/pip
	@echo "Installing Counterfoil into $(VENV)"
	@$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml $(PINS) | $(BIN)/pip
	@echo "Installing Counterfoil and its development tools into $(VENV)"
	@$(INSTALL) -e '.[dev]'
	@touch $@ $(VENV)/.installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "Counterfoil needs Python 3.11 or later, and $(PYTHON) is older or missing."; \
	  echo "Install one, and name it if need be: make $(MAKECMDGOALS) PYTHON=python3.12"; \
	  exit 1; } >&2
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || { \
	  echo "$(PYTHON) cannot make a virtual environment: its venv module is missing."; \
	  echo "On Debian and Ubuntu: sudo apt install python3-venv"; \
	  exit 1; } >&2
	@$(PYTHON) -m venv $(VENV)
