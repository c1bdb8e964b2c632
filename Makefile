PYTHON ?= python3
BIN := .venv/bin
DEMO := $(BIN)/samewise --workspace build/demo

.PHONY: demo test lint bench compiled

demo: .venv/installed
	@rm -rf build/demo
	$(DEMO) saturate examples/links.ttl examples/records.ttl --with examples/keys.dl
	$(DEMO) audit
	$(DEMO) export rejected --format tsv
	$(DEMO) export sets
	$(DEMO) explain shop:Hg wiki:Quicksilver

test: compiled
	$(BIN)/pytest -n auto --maxprocesses 8 --dist worksteal

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: compiled
	$(BIN)/python -m benchmarks $(ONLY)

# As an installed copy would be. Under PYTHONDONTWRITEBYTECODE, every command would compile it again.
compiled: .venv/installed-test
	$(BIN)/python -m compileall -q reasoner fetchers

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "samewise needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
