PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# Many tests start a process, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint lint-page bench

demo: $(VENV)/.runs
	@mkdir -p demo
	$(BIN)/python examples/render_scene.py demo/scene.png FL2
	$(BIN)/spectral-cat adapt demo/scene.png -o demo/corrected.png --from FL2 --overwrite
	$(BIN)/spectral-cat compare demo/scene.png -o demo/comparison.png --from FL2 --overwrite
	@echo "The result is demo/corrected.png; demo/comparison.png shows it beside Bradford's."

test: $(VENV)/.develops
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The preview's JavaScript and CSS. This needs Node.js.
lint-page:
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings

bench: $(VENV)/.develops
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV)

$(VENV)/.runs: pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV) ..."
	@$(INSTALL) .
	@touch $@

$(VENV)/.develops: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.runs
