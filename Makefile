PYTHON ?= python3
BIN := .venv/bin
BROWSERS := chromium-headless-shell chromium chromium-browser google-chrome

.PHONY: run test quick lint browser kernels bench

run: .venv/run.ready
	$(BIN)/percolab serve $(ARGS)

test: .venv/test.ready
	$(MAKE) --jobs 3 lint browser kernels
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

quick: .venv/test.ready
	$(BIN)/ruff check .
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow" $(ARGS)

lint: .venv/test.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Compiled once here, the tests' many processes find the modules and the kernels in their caches.
kernels: .venv/test.ready
	$(BIN)/python -m compileall -q compute dashboard
	$(BIN)/python -c 'from percolab_dashboard.warmup import warm; warm()'

bench: .venv/bench.ready browser
	for name in sampler slender waiting sweeps snapshots hard_cores own_systems networks scans dashboard visitors reopening; do $(BIN)/python -m benchmarks.$$name || exit; done

# An installed Chromium, else Debian's if we may install it, else Playwright's own download.
browser: .venv/test.ready
	@for name in $(BROWSERS); do command -v $$name >/dev/null && exit 0; done; \
	if [ "$$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release; then \
		export DEBIAN_FRONTEND=noninteractive; apt-get update -qq; \
		apt-get install -y -qq chromium-headless-shell || apt-get install -y -qq chromium; \
	else \
		$(BIN)/playwright install chromium; \
	fi

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "percolab needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/run.ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/%.ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
