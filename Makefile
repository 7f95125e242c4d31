# Needs only Python 3.11+ and make. The first run installs the locked dependencies into .venv.

PYTHON ?= python3
JOBS ?= 2
UV_VERSION := 0.13.15

UV := .uv/bin/uv
PY := .venv/bin/python
READY := .venv/.ready
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PY) -m pytest

# Trust the certificates that the system trusts, as networks with a proxy require.
export UV_SYSTEM_CERTS ?= 1

.PHONY: help book lab test test-notebooks test-browser test-install lint types compile format lock

help:
	@echo 'make book          run the notebooks and build _build/html (try ARGS="--trials 5")'
	@echo 'make lab           open the notebooks in JupyterLab'
	@echo 'make test          lint, types, unit tests, and the notebooks against their outputs'
	@echo 'make test-browser  check the built site in Chromium'
	@echo 'make test-install  install in each way, conda included if it is there, and use the result'
	@echo 'make format        format the code and the notebooks'
	@echo 'make lock          update uv.lock after a change to pyproject.toml'

book: $(READY)
	$(PY) -m bdris reproduce --output _build $(ARGS)

lab: $(READY)
	$(PY) -m jupyterlab --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks/explorers.ipynb $(ARGS)

test: $(READY)
	@$(MAKE) --no-print-directory -j$(JOBS) compile lint types
	$(PYTEST) -n $(JOBS) --dist loadfile tests
	@$(MAKE) --no-print-directory test-notebooks

# Strict nbval. A sweep whose trials are not all in book/trials fails, rather than compute them.
test-notebooks: $(READY)
	BDRIS_STORED_ONLY=1 $(PYTEST) -n $(JOBS) --dist loadfile --nbval --nbval-current-env notebooks

test-browser: $(READY)
	$(PYTEST) -n $(JOBS) -m browser tests/book $(ARGS)

test-install: $(READY) $(UV)
	UV=$(UV) $(PYTEST) -n $(JOBS) --dist worksteal -m install tests/project/test_install.py $(ARGS)

lint: $(READY)
	$(PY) -m ruff format --check
	$(PY) -m ruff check

types: $(READY)
	$(PY) -m mypy

# Fill numba's cache once, so that the test workers and notebook kernels do not each compile.
compile: $(READY)
	$(PY) tests/compile_solvers.py

format: $(READY)
	$(PY) -m ruff format
	$(PY) -m ruff check --fix

lock: $(UV)
	$(UV) lock --python '$(PYTHON)' --no-python-downloads

# --frozen installs exactly what uv.lock lists, and never rewrites it.
$(READY): pyproject.toml uv.lock | $(UV)
	$(UV) sync --frozen --all-extras --inexact --compile-bytecode --python '$(PYTHON)' --no-python-downloads
	@touch $@

$(UV):
	@'$(PYTHON)' -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	    echo "bdris needs Python 3.11 or newer, and '$(PYTHON)' is not. Name one: make PYTHON=python3.12 $(MAKECMDGOALS)" >&2; \
	    exit 1; }
	'$(PYTHON)' -m venv .uv
	.uv/bin/python -m pip install --quiet --disable-pip-version-check uv==$(UV_VERSION)
