PYTHON ?= python3
BIN := .venv/bin
# Without compiled files, each of the many processes that the tests start would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint golden golden-diff bench peers lowest

run: .venv/.run
	@$(BIN)/plnframe run decks/simple_bent.dat

# A file's tests stay in one process, where they share what they have solved.
test: .venv/.dev
	@$(MAKE) --no-print-directory -j2 lint golden-diff
	$(BIN)/pytest -q -n auto --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check plnframe tests
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

define print_examples
	@rm -rf .venv/printed
	@$(BIN)/plnframe batch decks -o .venv/printed >.venv/messages 2>&1 || { cat .venv/messages; exit 1; }
endef

golden: .venv/.dev
	$(print_examples)
	cp .venv/printed/*.out golden_outputs
	$(BIN)/python tests/helpers/command_reference.py > docs/reference/commands.md

golden-diff: .venv/.dev
	$(print_examples)
	diff -ru -x '*.log' -x '.plnframe-*' -x summary.csv golden_outputs .venv/printed

bench: .venv/.dev $(if $(filter peers modes design jobs%,$(or $(ONLY),peers)),.venv-peers/.ready)
	$(BIN)/python tests/bench/run.py $(ONLY)

peers: .venv-peers/.ready
	.venv-peers/bin/pytest -q tests/peers

# The suite on the lowest version of each package that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv .venv-lowest
	grep -oE '"[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > .venv-lowest/pins
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/pins --editable '.[dev]'
	.venv-lowest/bin/pytest -q -n auto --dist loadfile

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "plnframe needs Python 3.11 or later")'
	@$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	@echo "Setting up .venv" >&2
	@$(BIN)/python -m pip install --quiet --editable . >&2
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.run

.venv-peers/.ready: pyproject.toml
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --editable '.[fast]' pytest 'PyniteFEA~=3.2' openseespy==3.7.1.2 \
	  'openseespylinux==3.7.1.2; sys_platform == "linux"'
	@touch $@
