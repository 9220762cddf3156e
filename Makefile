# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet
KERNEL_SOURCES := $(shell find src -type f) setup.py pyproject.toml
KERNEL_TESTS := tests/kernel tests/simulation/run/test_checkpoints.py tests/society/test_societies.py tests/society/test_relinking.py tests/adapters/test_graph_routes.py tests/simulation/model/test_institutions.py
# One worker more than there are cores makes up for the tests that wait for other processes.
WORKERS = $(shell $(PYTHON) -c "import os; print(min(os.cpu_count() + 1, 8))")
# A new worker would be handed the very test that ended the last one.
PYTEST = -m pytest --quiet --numprocesses $(WORKERS) --dist loadgroup --max-worker-restart 0
# This takes in the tests that are marked slow.
ALL = -o addopts=

.PHONY: demo docs test test-slow test-browser chromium test-r test-checked test-arm test-windows test-oldest sanitize lint bench wheel clean

demo: .venv/radcore
	mkdir -p demo
	$(BIN)/radcore run --rng 1 --figure demo/run.png --animation demo/run.gif

# Without bytecode, each child process would compile all that it imports.
test test-slow test-checked test-windows test-oldest: export PYTHONDONTWRITEBYTECODE =
test: .venv/with-test
	$(BIN)/python $(PYTEST)

test-slow: .venv/with-test
	$(BIN)/python $(PYTEST) -m slow

# Docstrings are read afresh, since Sphinx would not notice that they have changed.
docs: .venv/with-docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/docs

# The explorer, in a real browser and a real JupyterLab.
test-browser: .venv/with-browser chromium
	$(BIN)/python -m pytest --quiet tests/browser

APT := $(if $(filter 0,$(shell id -u)),,sudo) apt-get
chromium:
	command -v chromium || { $(APT) update -qq && $(APT) install -y -qq chromium; }

# An exported study, read in a real R.
test-r: .venv/with-test
	command -v Rscript || { $(APT) update -qq && $(APT) install -y -qq --no-install-recommends r-base-core; }
	$(BIN)/python -m pytest --quiet tests/r

# The kernel tests again, on a separate build with bounds checks.
test-checked: export RADCORE_BOUNDSCHECK = 1
test-checked: .venv/with-test
	$(PIP) --no-deps --upgrade --target build/checked-site .
	PYTHONPATH=$(CURDIR)/build/checked-site $(BIN)/python $(PYTEST) $(KERNEL_TESTS)

# ... and under AddressSanitizer and UBSan. Needs Linux and GCC.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: .venv/with-test
	CC=gcc CXX=g++ CXXFLAGS="$(SANITIZERS) -g" LDFLAGS="$(SANITIZERS)" \
		$(PIP) --no-deps --upgrade --target build/sanitized-site .
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc PYTHONPATH=$(CURDIR)/build/sanitized-site \
		$(BIN)/python $(PYTEST) $(ALL) --capture sys --timeout 1800 $(KERNEL_TESTS)

# The recorded bits, on an emulated ARM processor.
test-arm: | $(BIN)/python
	bash tests/cross/arm.sh $(BIN)/python

# All tests, on a MinGW build under Wine. ONLY="tests/kernel" picks some.
test-windows: $(BIN)/uv
	bash tests/cross/windows.sh $(BIN)/uv $(PYTEST) $(ALL) $(ONLY)

# All tests, at the lower bounds of all dependencies. ALONE="numpy xarray" lowers one at a time.
test-oldest: $(BIN)/uv
	$(BIN)/python tests/cross/oldest.py $(BIN)/uv "$(ALONE)" $(PYTEST) $(ALL) $(ONLY)

lint wheel: export PATH := $(CURDIR)/$(BIN):$(PATH)
lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint src/radcore/*.pyx src/radcore/*/*.px[di]
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# ONLY="lattice sweeps" picks sections.
bench: .venv/with-bench chromium
	$(BIN)/python benchmarks/run.py $(ONLY)

# sdist, wheel from that sdist, repair, and cibuildwheel's tests. Needs Linux.
# LIKE=cp311-musllinux_x86_64 installs only the extras that platform has.
wheel: .venv/with-wheel
	rm -rf build/dist build/repaired
	$(BIN)/python -m build --outdir build/dist
	$(BIN)/auditwheel repair --wheel-dir build/repaired build/dist/*.whl
	$(BIN)/python tests/cross/as_released.py build/repaired/*.whl $(LIKE)
	cp build/repaired/*.whl build/dist/*.tar.gz wheels/

clean:
	rm -rf .venv build demo python/*.egg-info python/radcore/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Unlike pip, uv can resolve for another platform and for the oldest versions.
$(BIN)/uv: | $(BIN)/python
	$(PIP) uv

.venv/radcore: $(KERNEL_SOURCES) | $(BIN)/python
	env -u RADCORE_BOUNDSCHECK $(PIP) --editable .
	touch $@

# An extra's requirements alone, since naming the project would compile it again.
.PRECIOUS: .venv/with-%
.venv/with-%: pyproject.toml | .venv/radcore
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("$<", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(PIP) --requirement $@.txt
	touch $@
