PYTHON ?= python3
BIN := .venv/bin
DATA ?= ../shared/data
INSTALLED := .venv/.installed

.PHONY: install demo test test-2025 reproduce lint format

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: $(INSTALLED)
	$(BIN)/tsep demo --output demo.html

test: $(INSTALLED)
	$(BIN)/pytest

test-2025: $(INSTALLED)
	$(BIN)/pytest --neo4j-version 2025.10.1 -m neo4j

reproduce: $(INSTALLED)
	$(BIN)/python -m benchmarks.reproduce "$(DATA)" $(OPTIONS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
