# With Python 3.11 or newer, each target installs what it needs into .venv, by way of make.py.
# To use the active environment instead, such as conda's: make test ENV=active
ENV ?= .venv

ifeq ($(ENV),active)
PYTHON ?= python
PY := $(PYTHON)
BIN :=
else
PY := $(ENV)/bin/python
BIN := $(ENV)/bin/
# Once the environment exists, its own Python serves, however old the system's is.
PYTHON ?= $(if $(wildcard $(BIN)pip),$(PY),python3)
endif
JOB := $(PYTHON) make.py --env $(ENV)
INSTALL := $(JOB) install --extras

# Checks leave nothing behind in the checkout.
export PYTHONDONTWRITEBYTECODE := 1
# These targets use every core already, and the idle threads of linear algebra would only spin.
test-notebooks test-lowest cross-examine: export OPENBLAS_NUM_THREADS := 1

.PHONY: reproduce test lab install test-all test-notebooks test-install test-lowest test-book
.PHONY: cross-examine lint book bench lock
.NOTPARALLEL:

reproduce:
	$(JOB) reproduce

test:
	$(JOB) test

lab:
	$(JOB) lab

install:
	$(JOB) install

test-all: test
	$(JOB) test-slow

test-notebooks:
	$(INSTALL) test
	$(PY) -m pytest -n auto --maxprocesses 8 tests/test_notebooks.py -k regenerate_under_nbval

test-install:
	$(INSTALL) test test-all
	$(PY) -m pytest -n 2 --dist worksteal -m install tests/test_install.py tests/test_wheels.py

# In a throw-away environment, with each requirement at the lowest version that pyproject.toml allows.
# Old libraries warn about each other, so here a warning fails no test.
test-lowest:
	$(INSTALL) test-all
	lowest=$$(mktemp -d) && trap 'rm -rf "$$lowest"' EXIT && \
	$(PY) -m uv venv --quiet --python $(PY) "$$lowest" && \
	$(PY) -m uv pip install --quiet --python "$$lowest" --resolution lowest-direct --compile-bytecode \
		--all-extras -r pyproject.toml --editable . && \
	"$$lowest/bin/python" -m pytest -n auto --maxprocesses 8 --dist worksteal -W default \
		-m "not install and not book and not browser"

test-book: book
	$(INSTALL) test test-all
	$(PY) -m pytest -m book tests/test_book.py

# Options go in ARGS, as in: make cross-examine ARGS="--first 1000 --count 20"
cross-examine:
	$(INSTALL) test
	PYTHONPATH=tests $(PY) -m cross_examination $(ARGS)

lint:
	$(INSTALL) lint
	$(PY) -m ruff check --no-cache .
	$(PY) -m ruff format --no-cache --check .
	$(PY) -m mypy --cache-dir=/dev/null
	$(BIN)lint-imports --no-cache

book:
	$(INSTALL) book
	rm -rf site
	$(PY) -m sphinx -M html . site/.build -c docs --quiet --fail-on-warning
	mv site/.build/html/* site && rm -rf site/.build

bench:
	$(INSTALL) test test-all
	$(PY) tests/benchmarks/run.py $(ONLY)

# The locks hold names, versions and markers only. The readers' has the same versions as the tools'.
LOCK := $(PY) -m uv pip compile pyproject.toml --group build --universal --python-version 3.11 \
	--no-annotate --custom-compile-command "make lock" --quiet
lock:
	test -x $(BIN)uv || $(INSTALL) test-all
	$(LOCK) --all-extras -o requirements-dev.lock
	$(LOCK) --extra fast --constraint requirements-dev.lock -o requirements.lock
