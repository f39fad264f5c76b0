PYTHON ?= python3
VENV := .venv
NEWEST := 3.15
BIN := $(VENV)/bin
BROWSERS := chromium-headless-shell chromium chromium-browser google-chrome

.PHONY: run test quick docs lint browser firefox kernels bench validate validate-tables validate-studies validate-uneven validate-firefox test-newest

run: $(VENV)/run.ready
	$(BIN)/percolab serve $(ARGS)

test: $(VENV)/test.ready
	$(MAKE) --jobs 3 lint browser kernels
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not tables and not study and not firefox" $(ARGS)

quick: $(VENV)/test.ready
	$(BIN)/ruff check .
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow and not tables" $(ARGS)

validate:
	$(MAKE) validate-tables
	$(MAKE) validate-studies
	$(MAKE) validate-firefox
	$(MAKE) test-newest

validate-tables: $(VENV)/test.ready browser kernels
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m tables $(ARGS)

# One at a time, since each uses all processors and some have a limit of time.
validate-studies: $(VENV)/test.ready kernels
	$(BIN)/pytest -m study -rP tests/manual $(ARGS)

validate-uneven: $(VENV)/test.ready
	$(BIN)/python -m validation.uneven

validate-firefox: $(VENV)/firefox.ready firefox kernels
	$(BIN)/pytest -m firefox tests/percolab_dashboard $(ARGS)

# Each run first takes the newest libraries that pyproject.toml allows.
test-newest: | .venv-$(NEWEST)/pyvenv.cfg
	.venv-$(NEWEST)/bin/python -m pip install --quiet --upgrade --upgrade-strategy eager --editable ".[test]"
	@touch .venv-$(NEWEST)/test.ready
	$(MAKE) test VENV=.venv-$(NEWEST)

.venv-$(NEWEST)/pyvenv.cfg:
	@if python$(NEWEST) -c '' 2>/dev/null; then \
		python$(NEWEST) -m venv $(@D); \
	elif command -v uv >/dev/null && uv venv --quiet --seed --python $(NEWEST) $(@D); then \
		true; \
	elif command -v micromamba >/dev/null && micromamba create --quiet --yes \
		--prefix "$(CURDIR)/.python-$(NEWEST)" --override-channels --channel conda-forge python=$(NEWEST); then \
		.python-$(NEWEST)/bin/python -m venv $(@D); \
	else \
		echo "Found no python$(NEWEST) on PATH, and no uv or micromamba that could fetch it." \
			"Install one of the three, or name another version: make test-newest NEWEST=3.14" >&2; \
		exit 1; \
	fi

# A broken link or a name that is missing from the reference is a warning, and so fails the build.
docs: $(VENV)/docs.ready
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs site
	@echo "The manual is in site/index.html"

lint: $(VENV)/test.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Compiled once here, the tests' many processes find the modules and the kernels in their caches.
kernels: $(VENV)/test.ready
	$(BIN)/python -m compileall -q compute dashboard
	$(BIN)/python -c 'from percolab_dashboard.warmup import warm; warm()'

bench: $(VENV)/bench.ready browser
	for name in sampler slender waiting sweeps conductivity snapshots hard_cores own_systems networks critical_lines mixtures scans response dashboard visitors reopening; do $(BIN)/python -m benchmarks.$$name || exit; done

# An installed Chromium, else Debian's if we may install it, else Playwright's own download.
browser: $(VENV)/test.ready
	@for name in $(BROWSERS); do command -v $$name >/dev/null && exit 0; done; \
	if [ "$$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release; then \
		export DEBIAN_FRONTEND=noninteractive; apt-get update -qq; \
		apt-get install -y -qq chromium-headless-shell || apt-get install -y -qq chromium; \
	else \
		$(BIN)/playwright install chromium; \
	fi

firefox:
	@command -v firefox-esr >/dev/null || command -v firefox >/dev/null && exit 0; \
	if [ "$$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release; then \
		export DEBIAN_FRONTEND=noninteractive; apt-get update -qq; apt-get install -y -qq firefox-esr; \
	else \
		echo "Found no firefox on PATH. Install it first." >&2; exit 1; \
	fi

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "percolab needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/run.ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/%.ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
