# Each target sets up what it needs in .venv. It takes Python 3.11 or later, and Rust.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := Cargo.toml Cargo.lock pyproject.toml \
	$(shell find rust python -type f -not -name '*.pyc' -not -name '*.so')
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: demo test lint bench

demo: .venv/installed
	$(BIN)/python examples/demo.py demo-output

test: .venv/installed .venv/extra-test
	cargo test --locked --workspace --exclude decluster-bindings
	$(BIN)/python -m pytest

lint: .venv/installed .venv/extra-lint
	cargo fmt --all --check
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy

bench: .venv/installed .venv/extra-bench
	$(BIN)/python benches/speed.py
	$(BIN)/python benches/exact_cells.py
	$(BIN)/python benches/reading.py

$(BIN)/maturin:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'maturin>=1.9.4,<2'

# Everything runs against the wheel, as a user would have it.
.venv/installed: $(SOURCES) | $(BIN)/maturin
	rm -rf dist
	$(BIN)/maturin build --release --locked --out dist
	$(BIN)/pip install --quiet --force-reinstall --no-deps dist/*.whl
	$(BIN)/pip install --quiet dist/*.whl
	touch $@

.venv/extra-%: pyproject.toml | .venv/installed
	$(BIN)/pip install --quiet "$$(ls dist/*.whl)[$*]"
	touch $@
