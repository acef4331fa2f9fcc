PYTHON ?= python3
BIN := .venv/bin
# The tests start hundreds of interpreters, and each would compile ddfs again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint chaos

demo: .venv/installed
	$(BIN)/ddfs run petersen --out out

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --durations 15 -m 'not slow'

test-slow: .venv/installed-dev
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --durations 15 -m 'slow and not alone'
	$(BIN)/pytest -m alone

chaos: .venv/installed-dev
	$(BIN)/python tests/chaos.py 1 200

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ddfs needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
