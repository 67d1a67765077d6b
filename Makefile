# `make demo` and `make test` set up .venv first. They need only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint benchmark campaign pi home-assistant

demo: .venv/base
	$(BIN)/trackerd simulate --out sim-out

test: .venv/dev
	$(BIN)/pytest -n auto --dist worksteal

# The pure parts, and the scenarios that cover most for their time.
QUICK := test_project.py test_motion.py test_sun.py test_fault_messages.py config control hardware \
	physics storage aim/test_judgement.py axis/test_evidence.py axis/test_second_faults.py

quick: .venv/dev
	$(BIN)/pytest -q -n auto --dist worksteal $(addprefix tests/,$(QUICK))

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/dev
	$(BIN)/python -m benchmarks $(if $(TAINAN),--tainan "$(TAINAN)")
	$(BIN)/python -m benchmarks.rough
	$(BIN)/python -m benchmarks.sensors

campaign: .venv/dev
	$(BIN)/python -m benchmarks.campaign $(if $(SEED),--replay $(SEED))

pi: .venv/dev
	tests/pi/run.sh

home-assistant: .venv/dev
	tests/bridge/home_assistant/run.sh

.venv/base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[analysis,dev]'
	touch $@ .venv/base

# Debian ships venv without pip. Its wheel is then taken from apt, which needs no root.
$(BIN)/pip:
	@$(PYTHON) -m venv .venv >/dev/null 2>&1 || $(PYTHON) tools/bootstrap_pip.py .venv
