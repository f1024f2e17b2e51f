PYTHON ?= python3
BIN := .venv/bin
PACKAGES := controllers plugin tools sumo_scenarios

.PHONY: setup demo test lint types

setup: .venv/installed

.venv/installed: setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: setup
	$(BIN)/sumopool run berlin --out runs/demo --overwrite

test: lint types
	$(BIN)/pytest -q -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow package_dir, so it gets the installed layout as links.
types: setup
	mkdir -p build/types/sumopool
	for name in $(PACKAGES); do ln -sfn ../../../$$name build/types/sumopool/$$name; done
	cd build/types && ../../$(BIN)/mypy --config-file ../../pyproject.toml --strict -p sumopool
