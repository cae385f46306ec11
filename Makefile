PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
WEB := client/web

.PHONY: demo test lint format

demo: $(VENV)/.installed
	$(BIN)/python demos/demo.py

test: $(VENV)/.installed-test
	$(BIN)/pytest

lint: $(VENV)/.installed-test $(WEB)/node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm --prefix $(WEB) run --silent lint

format: $(VENV)/.installed-test $(WEB)/node_modules/.installed
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	npm --prefix $(WEB) run --silent format

$(WEB)/node_modules/.installed: $(WEB)/package-lock.json
	npm --prefix $(WEB) ci --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@ $(VENV)/.installed
