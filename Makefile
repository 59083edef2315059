PYTHON ?= python3
UV := $(or $(shell uv --version >/dev/null 2>&1 && command -v uv),.uv/bin/uv)
BIN := .venv/bin
CORE := .venv/.core
READY := .venv/.ready
COMPILED := .venv/.compiled
# The hdf4 extra would build pyhdf where it has no wheel. --inexact keeps one that a user has built.
SYNC := $(UV) sync --frozen --inexact --all-extras --no-extra hdf4 --compile-bytecode --python $(PYTHON)

.PHONY: install demo test test-fast test-long test-slow test-skill test-stack test-twin bench lint format docs wheel

install: $(READY) $(COMPILED)

demo: $(COMPILED)
	$(BIN)/vadose demo

test: $(READY) $(COMPILED)
	$(BIN)/pytest -n 2 --dist loadfile -m "not long and not skill and not stack and not twin"

test-fast: $(READY) $(COMPILED)
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow and not long and not skill and not stack and not twin"

test-long: $(READY) $(COMPILED)
	$(BIN)/pytest -n 2 --dist loadfile -m long

# `test-long`, `test-skill` and `test-twin` share the cores better in one run.
test-slow: $(READY) $(COMPILED)
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder --durations 20 -m "long or skill or twin"

test-skill: $(READY) $(COMPILED)
	$(BIN)/pytest -n 2 -rP --show-capture=stdout -m skill

test-stack: $(READY) $(COMPILED)
	$(BIN)/pytest -m stack

test-twin: $(READY) $(COMPILED)
	$(BIN)/pytest -n 2 -rP --show-capture=stdout -m twin

bench: $(READY) $(COMPILED)
	$(BIN)/python -m benchmarks

lint: $(READY)
	$(UV) lock --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: $(READY)
	$(BIN)/python docs/generate_settings.py
	$(BIN)/python docs/generate_api.py

wheel: $(UV)
	$(UV) build --wheel

# The demo does without the tests' tools, some of which have no wheel for Linux on arm64.
$(CORE): pyproject.toml uv.lock | $(UV)
	$(SYNC) --no-dev
	touch $@

$(READY): $(CORE)
	$(SYNC)
	touch $@

# Numba notices a change to a compiled function's own file, but not to those that it calls.
$(COMPILED): $(CORE) $(wildcard src/vadose/land/*.py src/vadose/assimilation/*.py src/vadose/best_estimate/*.py src/vadose/dispatch/*.py src/vadose/grid/*.py src/vadose/refinement/*.py)
	find src -name '*.nb[ic]' -delete
	touch $@

# Some systems ship Python without venv, and others without pip.
.uv/bin/uv:
	($(PYTHON) -m venv .uv && .uv/bin/pip install --quiet uv) || \
		(rm -rf .uv && $(PYTHON) -m pip install --quiet --target .uv uv)
