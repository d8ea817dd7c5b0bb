PYTHON ?= python3
BIN := .venv/bin
BIOME := npx --yes @biomejs/biome@2.6.11

.PHONY: demo test test-quick test-roads test-browser test-installed chaos lint format lock

demo: .venv/.installed
	@$(BIN)/antroute demo

test: .venv/.installed-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# The library, the scheduler and the API, without the exhaustive check of the kernels.
QUICK := model travel evaluator formats solver dispatch simulation \
	$(patsubst %,services/test_%.py,api changes queues scheduler untidy)

test-quick: .venv/.installed-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile --ignore tests/solver/test_kernels.py $(addprefix tests/,$(QUICK))

# Against a real osrm-routed, which this fetches, with a map of central Helsinki.
test-roads: .venv/.installed-test
	$(BIN)/python -m tests.roads.install .engines
	$(BIN)/pytest -m osrm

# Needs Chromium on PATH.
test-browser: .venv/.installed-test .venv/.installed-browser
	$(BIN)/pytest -m browser

# The browser's test of a prepared town, on a package that is installed outside the checkout.
test-installed: .venv/.installed-test .venv/.installed-browser
	folder=$$(mktemp -d) && trap 'rm -r "$$folder"' EXIT && $(PYTHON) -m venv "$$folder" \
		&& "$$folder/bin/pip" install --quiet --constraint requirements.lock . \
		&& INSTALLED_ANTROUTE="$$folder/bin/antroute" $(BIN)/pytest -m browser tests/board/test_town_pages.py

chaos: .venv/.installed-test
	$(BIN)/python -m tests.chaos --faults 100

# Biome, for the pages' scripts and styles, needs Node.js.
lint: .venv/.installed-test .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIOME) ci --error-on-warnings
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.installed-lint
	$(BIN)/ruff format .
	$(BIOME) check --write

# Needs uv.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra test --extra lint --extra browser pyproject.toml -o requirements.lock

.venv/.installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "antroute needs Python 3.11 or newer: make PYTHON=python3.11")'
	@echo "Installing antroute into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	@touch $@

.venv/.installed-%: .venv/.installed
	@$(BIN)/pip install --quiet --constraint requirements.lock --editable ".[$*]"
	@touch $@
