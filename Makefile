# Each target sets up what it needs in .venv. It takes Python 3.11 or later, and Rust.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := Cargo.toml Cargo.lock pyproject.toml \
	$(shell find rust python -type f -not -name '*.pyc' -not -name '*.so')
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

# Zig links against glibc 2.17 in place of this machine's, so that the wheel runs on older systems.
ifneq ($(shell getconf GNU_LIBC_VERSION 2>/dev/null),)
LINKER_PACKAGE := 'ziglang==0.17.1'
WHEEL_FLAGS := --zig --compatibility manylinux2014
export CARGO_ZIGBUILD_PYTHON_PATH := $(PYO3_PYTHON)
endif

RUST_TESTS := cargo test --locked --workspace --exclude decluster-bindings
ARM := aarch64-unknown-linux-gnu
WINDOWS := x86_64-pc-windows-gnu

.PHONY: demo wheel test test-lowest test-packages test-arm test-windows lint docs bench

demo: .venv/installed
	$(BIN)/python examples/demo.py demo-output

wheel: .venv/installed

test: .venv/installed .venv/extra-test
	$(RUST_TESTS)
	$(BIN)/python -m pytest

# The Python tests, with the lowest version of each package that pyproject.toml allows.
test-lowest: .venv/installed
	$(PYTHON) -m venv --clear target/lowest
	$(BIN)/python tools/lowest_versions.py > target/lowest/constraints.txt
	target/lowest/bin/pip install --quiet --only-binary :all: \
		--constraint target/lowest/constraints.txt "$$(ls dist/*.whl)[test]"
	target/lowest/bin/python -m pytest

# The main job, from the wheel and from the source archive, each installed with no extra.
test-packages: .venv/installed
	$(BIN)/maturin sdist --out dist
	set -e; for package in dist/*.whl dist/*.tar.gz; do \
		$(PYTHON) -m venv --clear target/user; \
		target/user/bin/pip install --quiet $$package; \
		target/user/bin/python tools/main_job.py; \
	done

# The Rust tests with NEON, on an emulated processor of the first 64-bit ARM generation.
# It takes Debian's qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross.
test-arm: export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER := aarch64-linux-gnu-gcc
test-arm: export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER := \
	qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu
test-arm:
	rustup target add $(ARM)
	$(RUST_TESTS) --target $(ARM)

# The Windows wheel under Wine: the main job, then the Python tests.
# It takes micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32.
test-windows: .venv/tools
	rustup target add $(WINDOWS)
	rm -rf target/wine/dist
	$(BIN)/maturin build --release --locked --target $(WINDOWS) --out target/wine/dist
	PYTHON=$(BIN)/python tools/wine-setup target/wine/dist/*.whl
	tools/wine-python tools/main_job.py
	tools/wine-python -m pytest

lint: .venv/installed .venv/extra-lint
	cargo fmt --all --check
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --locked --workspace --all-targets -- \
		-D warnings -D clippy::undocumented_unsafe_blocks
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tools/lint_docstrings.py

# The manual as a site, in build/site. Its code is run afresh, and any warning is an error.
docs: .venv/installed .venv/extra-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python tools/build_manual.py

bench: .venv/installed .venv/extra-bench
	$(BIN)/python benches/speed.py
	$(BIN)/python benches/exact_cells.py
	$(BIN)/python benches/reading.py
	$(BIN)/python benches/solids.py
	$(BIN)/python benches/drillholes.py
	$(BIN)/python benches/simulation.py
	$(BIN)/python benches/validation.py
	$(BIN)/python benches/production.py
	$(BIN)/python benches/layouts.py

.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'maturin>=1.9.4,<2' $(LINKER_PACKAGE)
	touch $@

# Everything runs against the wheel, as a user would have it.
.venv/installed: $(SOURCES) | .venv/tools
	rm -rf dist
	$(BIN)/maturin build --release --locked $(WHEEL_FLAGS) --out dist
	$(BIN)/pip install --quiet --force-reinstall --no-deps dist/*.whl
	$(BIN)/pip install --quiet dist/*.whl
	touch $@

.venv/extra-%: pyproject.toml | .venv/installed
	$(BIN)/pip install --quiet "$$(ls dist/*.whl)[$*]"
	touch $@
