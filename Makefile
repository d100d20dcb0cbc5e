PYTHON ?= python3
BIN := .venv/bin
SERVE := exec $(BIN)/counterfoil serve $(if $(PORT),--port $(PORT))

# The tests start the command many times, and each start would compile all of the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo run test test-slow model soak bench lint format constraints

demo: .venv/.installed
	@$(SERVE) --demo

run: .venv/.installed
	@$(SERVE)

test: lint
	$(BIN)/pytest -n 2 --dist worksteal

test-slow: .venv/.installed-dev
	@PATH="$$PATH:/usr/sbin" command -v pgbouncer >/dev/null || { \
	  echo "These tests need PgBouncer. On Debian and Ubuntu: sudo apt install pgbouncer"; \
	  exit 1; } >&2
	$(BIN)/pytest -m slow

soak: .venv/.installed-dev
	SOAK_OPERATIONS=100000 SOAK_KILLS=51 $(BIN)/pytest -m slow -s tests/soak

SEEDS ?= 1-200
model: .venv/.installed-dev
	MODEL_SEEDS=$(SEEDS) $(BIN)/pytest -m slow -q -s --tb=short tests/model

bench: .venv/.installed
	$(BIN)/python -m benchmarks $(PARTS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/counterfoil makemigrations --check --dry-run

format: .venv/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# Pins what is installed in .venv.
constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Counterfoil into .venv"
	@$(INSTALL) -e .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Counterfoil and its development tools into .venv"
	@$(INSTALL) -e '.[dev]'
	@touch $@ .venv/.installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "Counterfoil needs Python 3.11 or later, and $(PYTHON) is older or missing."; \
	  echo "Install one, and name it if need be: make $(MAKECMDGOALS) PYTHON=python3.12"; \
	  exit 1; } >&2
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || { \
	  echo "$(PYTHON) cannot make a virtual environment: its venv module is missing."; \
	  echo "On Debian and Ubuntu: sudo apt install python3-venv"; \
	  exit 1; } >&2
	@$(PYTHON) -m venv .venv
