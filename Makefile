# Every target sets up what it needs in .venv, so a machine needs only Python and Rust.
PYTHON ?= python3
BIN := .venv/bin
# The last release, as a tag or a commit.
RELEASE := 3f158ef
SOURCES := Cargo.toml Cargo.lock pyproject.toml $(shell find rust python/tannery -type f -not -name '*.pyc' -not -name '*.so')

# Cargo and pip then agree on the interpreter, and do not undo each other's builds.
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: demo test checked lint docs bench compare peers clean

demo: .venv/installed
	$(BIN)/tannery simulate wimax:n=576,rate=1/2 --schedule layered,rbp,vcrbp,fast-rbp,fast-vcrbp \
		--iterations 8 --ebn0 1.5:2.5:0.5 --errors 50 --plot fer.png

test: .venv/installed .venv/extra-test
	cargo test --quiet --release --package tannery-core --lib
	$(BIN)/pytest -q --numprocesses auto

# The kernels skip their bounds checks in a release build. This one keeps them.
checked: .venv/extra-test
	$(BIN)/pip install --quiet --upgrade --target target/checked --config-settings build-args="--profile dev" .
	PYTHONPATH=target/checked $(BIN)/pytest -q tests/decoders tests/fallbacks tests/compat

lint: .venv/installed .venv/extra-lint .venv/extra-test
	cargo fmt --check
	cargo clippy --quiet --workspace --all-targets -- --deny warnings
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml tannery._core

docs: .venv/installed .venv/extra-docs
	$(BIN)/sphinx-build -W --fresh-env docs build/docs

bench: .venv/installed .venv/extra-bench
	$(BIN)/asv machine --yes
	$(BIN)/asv run --python=same $(ASV_OPTIONS)

compare: .venv/installed .venv/extra-bench
	$(BIN)/asv machine --yes >/dev/null
	$(BIN)/python .ci/compare.py $(RELEASE) '$(ONLY)'
	$(BIN)/asv publish

peers: .venv/installed .venv/extra-bench
	$(BIN)/python -m benches.peers.belief_propagation
	$(BIN)/python -m benches.peers.quantum

clean:
	rm -rf .venv .asv target build docs/api fer.png

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet .
	touch $@

.venv/extra-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('$<', 'rb'))['project']['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@
