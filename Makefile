PYTHON ?= python3
BIN := .venv/bin
# In file order, since xdist would leave the longest files to the end. The test processes share the cores.
PYTEST := OMP_WAIT_POLICY=passive $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
CORE := $(shell find jtr/core -type f) CMakeLists.txt

.PHONY: run test test-all lint install stubs docs clean

run: install  ## Train four systems on the embedded sample, translate with the best, and print their scores
	$(BIN)/jtr train out=runs/sample
	@echo
	echo "der mann hat das buch nicht gesehen , weil er die tür aufmacht ." | $(BIN)/jtr decode model=runs/sample

test: install  ## The quick tests
	$(PYTEST) -m "not slow" tests

test-all: install  ## Also those marked slow, and the notebooks
	$(PYTEST) --nbmake notebooks tests

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@$(BIN)/clang-format --dry-run --Werror $(filter %.h %.cpp,$(CORE))

install: .venv/installed

# pip fetches CMake and Ninja if they are missing. A C++20 compiler must be there.
.venv/installed: pyproject.toml constraints.txt $(CORE)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[test,lint]'
	$(BIN)/python -m compileall -q jtr
	touch $@

stubs: install  ## After a change to the bindings
	$(BIN)/python -m nanobind.stubgen --quiet --module jtr._core --output-file jtr/_core.pyi

docs: install  ## After a change to a public docstring or a notebook
	$(BIN)/python docs/make_api_reference.py
	$(BIN)/python docs/run_notebooks.py

clean:
	rm -rf .venv build dist
