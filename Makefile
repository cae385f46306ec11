PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
WEB := client/web
PLATFORMS ?= linux-x86_64 linux-aarch64 darwin-aarch64 win32-x86_64

# The tests start hundreds of processes, which would each compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: web wheels demo test test-slow test-firefox test-lowest lint format

demo: $(VENV)/.installed
	$(BIN)/python demos/demo.py

test: $(VENV)/.installed-test
	$(BIN)/streamcodec compile
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow"

# What installs a package, fuzzes, goes through the corpus, or starts a browser.
test-slow: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow \
		-k "not firefox or test_like_img or test_overlays or test_reader"

# Every browser test in Firefox, of which `test-slow` has time for only some.
test-firefox: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile tests/browser -k firefox

# What leans most on the libraries, with the lowest release of each that pyproject.toml allows.
test-lowest: export STREAMCODEC_KERNEL_CACHE := $(abspath $(LOWEST))/kernels
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest tests/vectors/test_vectors.py tests/images tests/release \
		$(patsubst %,tests/product/test_%.py,integrations client server) \
		-k "not javascript and not workers"

lint: $(VENV)/.installed-test $(WEB)/node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm --prefix $(WEB) run --silent lint
	npm --prefix $(WEB) run --silent build check

# The minified files in $(WEB)/built are committed, so that an install needs no Node.
web: $(WEB)/node_modules/.installed
	npm --prefix $(WEB) run --silent build

# numba's part of the work is cached, and serves every platform.
wheels: | $(BIN)/python
	for platform in $(PLATFORMS); do \
		STREAMCODEC_PLATFORM=$$platform $(BIN)/python -m pip wheel --quiet --no-deps -w dist . || exit; \
	done

format: $(VENV)/.installed-test $(WEB)/node_modules/.installed
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	npm --prefix $(WEB) run --silent format

$(WEB)/node_modules/.installed: $(WEB)/package-lock.json
	npm --prefix $(WEB) ci --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml $(WEB)/package.json | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

$(VENV)/.installed-test: pyproject.toml $(WEB)/package.json | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[test]'
	touch $@ $(VENV)/.installed

$(LOWEST)/.installed: pyproject.toml | $(BIN)/python
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/constraints.txt \
		--editable '.[tiff,zarr]' 'dask[array,distributed]' hypothesis pytest pytest-asyncio scipy
	touch $@
