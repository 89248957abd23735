# make run           Fig. 5: a summary, results/fig5.h5 and results/fig5.png
# make test          every quick test that needs no root, no outside data and no further build
# make paper         every figure and Table I into results/paper; SIZE=full for the paper's Fig. 3
# make data          the networks of Table I into data/; FROM=folder or FROM=address of a mirror
# make wheel         the Python wheel, with the command and no MPI, into dist/
# make bench         the benchmarks; GRAPHS="a.gr b.txt" adds your own
# make test-slow     the tests that take long: many kills and cuts, peak memory, the largest cases
# make test-data     the tests on real networks and public sample files, in the folder LOCUS_DATA
# make test-root     the tests on a real Slurm, on three hosts and on a full disk
# make test-install  the tests of `cargo install`, with Open MPI, MPICH, no MPI, and HDF5 from a module
# make test-wheel    the tests of the wheel, and of `pip install` from git, both with the settings of the tests
# make lint          formatting, clippy, ruff, mypy and shellcheck
#
# MPI=no builds without MPI.

MPI ?= yes
SIZE ?= reduced
CARGO_TARGET_DIR ?= target

FEATURES := $(if $(filter no,$(MPI)),--no-default-features)
SETUP := jobs/setup.sh build $(if $(FEATURES),,mpi)
CARGO := jobs/with-modules cargo
CARGO_TEST := $(CARGO) test --locked --no-fail-fast $(FEATURES)
RELEASE := $(CARGO_TARGET_DIR)/release/locus
# Many tests mostly wait, so more run at once than there are CPUs.
TEST_THREADS ?= $(shell expr $$(nproc) + 2)
PYTHON := .venv/bin
PYTEST_LOG := $(CARGO_TARGET_DIR)/pytest.log
WHEEL_TARGET := $(abspath $(CARGO_TARGET_DIR))/wheel
PAPER := results/paper
FIG3 := $(if $(filter full,$(SIZE)),fig3,fig3-reduced)

.PHONY: run build test test-slow test-data test-root test-install test-wheel debug-wheel wheel lint paper data bench
.NOTPARALLEL:

run: build .venv/has-plots
	@mkdir -p results
	$(RELEASE) run jobs/fig5.toml -o results/fig5.h5
	$(PYTHON)/locus-plot fig5 results/fig5.h5

build:
	@$(SETUP)
	$(CARGO) build --locked --release $(FEATURES)

# Python's steps use one CPU, so each runs beside one of Rust's. Its libraries are installed uncompiled, so it must be
# allowed to keep what it compiles.
test: export PYTHONDONTWRITEBYTECODE :=
test: | $(PYTHON)/pip
	@$(SETUP) $(if $(FEATURES),,test)
	$(MAKE) --no-print-directory .venv/has-test & $(CARGO_TEST) --no-run; built=$$?; wait $$! && exit $$built
	LOCUS=$(CARGO_TARGET_DIR)/debug/locus $(PYTHON)/pytest -q analysis/tests >$(PYTEST_LOG) 2>&1 & \
	$(CARGO_TEST) -- --test-threads=$(TEST_THREADS); rust=$$?; wait $$!; python=$$?; \
	cat $(PYTEST_LOG); exit $$((rust || python))

test-slow:
	@$(SETUP) test
	$(CARGO_TEST) --tests -- --ignored ::slow_

test-data:
	@$(SETUP) $(if $(FEATURES),,test)
	$(CARGO_TEST) --test suite -- --ignored data::

test-root:
	@$(SETUP) test slurm hosts
	$(CARGO_TEST) --no-run
	tests/scripts/with-slurm $(CARGO_TEST) --offline --test suite -- --ignored --test-threads=1 ::root_
	$(CARGO_TEST) --test suite -- --ignored --test-threads=$(TEST_THREADS) hosts::

test-install:
	@$(SETUP) test mpich slurm
	$(CARGO_TEST) --test suite -- --ignored install::

wheel: .venv/has-wheel
	@jobs/setup.sh compilers
	PATH="$(CURDIR)/$(PYTHON):$$PATH" maturin build --release --out dist

# The git install reuses the libraries that the wheel's build leaves.
debug-wheel test-wheel: export CARGO_TARGET_DIR := $(WHEEL_TARGET)
debug-wheel: .venv/has-wheel
	@jobs/setup.sh compilers
	rm -rf "$$CARGO_TARGET_DIR/dist"
	PATH="$(CURDIR)/$(PYTHON):$$PATH" maturin build --profile dev --out "$$CARGO_TARGET_DIR/dist"

test-wheel: debug-wheel
	MATURIN_PEP517_ARGS="--profile dev" tests/scripts/with-wheel "$$CARGO_TARGET_DIR"/dist/*.whl

lint: .venv/has-lint
	@$(SETUP) lint
	cargo fmt --all --check
	$(CARGO) clippy --locked --all-targets $(FEATURES) -- -D warnings
	$(CARGO) clippy --locked --all-targets --no-default-features --features python -- -D warnings
	$(PYTHON)/ruff check
	$(PYTHON)/ruff format --check
	$(PYTHON)/mypy
	shellcheck -x .ci/run jobs/setup.sh jobs/with-modules jobs/slurm/* tests/scripts/with-* tests/scripts/bin/*

paper: build .venv/has-plots
	@mkdir -p $(PAPER)
	$(RELEASE) run jobs/fig2.toml -o $(PAPER)/fig2.h5
	$(PYTHON)/locus-plot fig2 $(PAPER)/fig2.h5
	$(RELEASE) run jobs/$(FIG3).toml -o $(PAPER)/$(FIG3).h5
	$(PYTHON)/locus-plot fig3 $(PAPER)/$(FIG3).h5
	$(RELEASE) trace jobs/fig4.txt --json > $(PAPER)/fig4.json
	$(PYTHON)/locus-plot fig4 $(PAPER)/fig4.json
	$(RELEASE) run jobs/fig5.toml -o $(PAPER)/fig5.h5
	$(PYTHON)/locus-plot fig5 $(PAPER)/fig5.h5
ifneq ($(wildcard data/*.csr),)
	$(RELEASE) run jobs/table1.toml -o $(PAPER)/table1.h5
	$(PYTHON)/locus-plot table1 $(PAPER)/table1.h5
	@cat $(PAPER)/table1.md
else
	@echo 'Table I was not run, as all eight networks are absent: `make data` fetches them.'
endif

# Through the environment, so that the shell takes any folder's name as text.
data: export SOURCE := $(value FROM)
data: build .venv/has-plots
	$(PYTHON)/locus-data --locus $(RELEASE) --from "$$SOURCE"

bench: build wheel .venv/has-bench
	$(CARGO) bench --locked $(FEATURES) --bench kernels -- --ensembles $(GRAPHS)
	$(CARGO) bench --locked $(FEATURES) --bench kernels -- $(GRAPHS)
	$(PYTHON)/python benches/compare.py $(RELEASE)
	$(PYTHON)/pip install --quiet --force-reinstall --no-deps --no-index --find-links dist locus-game
	$(PYTHON)/python benches/doors.py $(RELEASE)
	$(PYTHON)/python benches/from_python.py
	$(PYTHON)/python benches/scaling.py $(RELEASE)

$(PYTHON)/pip:
	@jobs/setup.sh python
	python3 -m venv .venv

.venv/has-wheel: | $(PYTHON)/pip
	$(PYTHON)/pip install --quiet --disable-pip-version-check 'maturin>=1.9.4,<2' 'cmake>=3.26'
	@touch $@

.venv/has-%: analysis/pyproject.toml $(shell find analysis/src -name '*.py' -o -name '*.json') | $(PYTHON)/pip
	$(PYTHON)/pip install --quiet --disable-pip-version-check --no-compile './analysis$(if $(filter plots,$*),,[$*])'
	@touch $@
