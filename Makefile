PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test lint soak search bench test-rp2040 test-rp2350 docs translations clean

demo: .venv/installed
	$(BIN)/driprig demo --out demo-out

test: lint
	$(BIN)/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

soak: .venv/installed-dev
	$(BIN)/pytest -q -n auto -m soak -rP

search: .venv/installed-dev
	PYTHONPATH=tests $(BIN)/python -m promises.search $(or $(SEEDS),1-100) --without "$(WITHOUT)"

bench: .venv/installed-dev
	@status=0; for script in $(filter-out %/harness.py,$(wildcard tests/benchmarks/*.py)); do \
		PYTHONPATH=tests $(BIN)/python $$script || status=1; done; exit $$status

test-rp2040: .venv/installed-dev
	@test -f "$(UF2)" || { echo "Give an official Pico image: make test-rp2040 UF2=RPI_PICO-20250415-v1.25.0.uf2"; exit 2; }
	UF2="$(abspath $(UF2))" $(BIN)/pytest -q -n auto -m rp2040 -rP tests/rp2040

test-rp2350: .venv/installed-dev .venv/node_modules/rp2350js
	@test -f "$(UF2)" || { echo "Give an official Pico 2 image: make test-rp2350 UF2=RPI_PICO2_W-20250415-v1.25.0.uf2"; exit 2; }
	UF2="$(abspath $(UF2))" $(BIN)/pytest -q -m rp2350 -rP tests/rp2350

docs: .venv/installed-dev
	$(BIN)/mkdocs build

translations: .venv/installed-dev
	$(BIN)/python tests/catalogues.py $(NEW)

clean:
	rm -rf .venv demo-out dist site .mypy_cache .import_linter_cache .ruff_cache .pytest_cache .hypothesis

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable ".[dev]"
	@# Only their simulated balances are used, which need none of their 45 dependencies.
	$(PIP) --no-deps labmcp-mettler-toledo labmcp-sartorius
	$(PIP) --upgrade --target .venv/stubs micropython-rp2-rpi-pico-stubs
	touch $@

.venv/node_modules/rp2350js: | .venv/installed
	npm install --silent --no-save --no-package-lock --ignore-scripts --prefix .venv rp2350js@2.0.1
