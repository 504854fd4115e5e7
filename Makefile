PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo serve test test-lowest lint lock

demo: .venv/installed
	$(BIN)/surveyplan demo demo

serve: .venv/installed
	$(BIN)/surveyplan serve

test: .venv/installed
	$(BIN)/python -m pytest -n auto

# The same tests on the oldest releases that pyproject.toml allows.
test-lowest: build/lowest/installed
	build/lowest/bin/python -m pytest -n auto -q

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict surveyplan
	$(BIN)/lint-imports

# Needs uv.
lock:
	uv pip compile -q pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate -o requirements/dev.txt
	uv pip compile -q pyproject.toml --extra test --resolution lowest-direct --python-version 3.11 --no-header --no-annotate -o requirements/lowest.txt

define install
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet -r $<
	$(@D)/bin/python -m pip install --quiet --no-deps --editable .
	$(@D)/bin/python -m compileall -q surveyplan
	touch $@
endef

.venv/installed: requirements/dev.txt pyproject.toml
	$(install)

build/lowest/installed: requirements/lowest.txt pyproject.toml
	$(install)
