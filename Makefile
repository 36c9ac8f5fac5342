PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab lint quick test bench notebooks released

lab: .venv/.lab
	$(BIN)/footrel lab

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Without the notebooks, the browser and the tests that are marked slow.
quick: lint
	$(BIN)/pytest tests --quiet -m "not slow" --numprocesses 2 --dist loadfile

test: lint
	$(BIN)/pytest --nbval --nbval-current-env --numprocesses 2 --dist loadfile

bench: .venv/.bench
	$(BIN)/python tests/benchmarks/speed.py
	$(BIN)/python tests/benchmarks/accuracy.py
	$(BIN)/python tests/benchmarks/sand_settlement.py
	$(BIN)/python tests/benchmarks/collapse_speed.py
	$(BIN)/python tests/benchmarks/collapse_accuracy.py
	$(BIN)/python tests/benchmarks/width_design.py --check
	$(BIN)/python tests/benchmarks/estimators.py
	$(BIN)/python tests/benchmarks/honesty.py
	$(BIN)/python tests/benchmarks/sparse_chaos.py
	$(BIN)/python tests/benchmarks/rare_events.py

# Run the notebooks of every release on today's library. It takes as long as they all do.
released: .venv/.test
	$(BIN)/python tests/released/run_notebooks.py

# Store fresh outputs in every notebook. `footrel reproduce --full` writes figures/.
notebooks: .venv/.lab
	$(BIN)/python tests/notebooks/refresh.py

# Each target installs the extras that it needs, once, and again when pyproject.toml changes.
.venv/.lab: EXTRAS = soundings
.venv/.test: EXTRAS = soundings,cluster,dev
.venv/.bench: EXTRAS = soundings,cluster,dev,bench
.venv/.lab .venv/.test .venv/.bench: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable ".[$(EXTRAS)]"
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	  "footrel needs Python 3.11 or later; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
