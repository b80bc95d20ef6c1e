# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest lint constraints

demo: .venv/.base
	$(BIN)/fbasmon run --demo

test: .venv/.test
	$(BIN)/pytest -n 2 --dist loadfile

# The test tools come second and at their newest, so that they lift nothing needlessly.
test-lowest: .venv/.uv
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable .
	$(BIN)/uv pip install --quiet --python .venv/lowest --editable '.[test]'
	.venv/lowest/bin/pytest -n 2 --dist loadfile

# The versions that the action installs, with those of the tool that builds the package.
constraints: .venv/.uv
	echo hatchling | $(BIN)/uv pip compile --quiet --upgrade --no-annotate --python-version 3.11 \
		--python-platform linux --custom-compile-command "make constraints" \
		--output-file constraints.txt pyproject.toml -

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.uv: .venv/.base
	$(BIN)/pip install --quiet --disable-pip-version-check uv
	touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.base
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
