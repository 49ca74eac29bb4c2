PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint lint-scripts

run: .venv/.installed
	$(BIN)/spikelens serve $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

# mypy takes the package's name from its folder, and a checkout may have any name.
lint: .venv/.test-installed lint-scripts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" "$$links/spikelens" && \
	(cd "$$links" && "$(CURDIR)/$(BIN)/mypy" --config-file spikelens/pyproject.toml \
		--cache-dir "$(CURDIR)/.mypy_cache" spikelens); \
	status=$$?; rm -r "$$links"; exit $$status

lint-scripts: node_modules/.installed
	node_modules/.bin/oxlint assets
	node_modules/.bin/tsc

node_modules/.installed: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	touch $@

.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit( \
		"SpikeLens needs Python 3.11 or later, and $(PYTHON) is %d.%d." % sys.version_info[:2] \
		+ " Name another, as in: make run PYTHON=python3.11")'
	@$(BIN)/python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
		&& test -x $(BIN)/pip || $(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet -r requirements.txt
	touch $@

.venv/.test-installed: .venv/.installed
	$(BIN)/pip install --quiet --no-compile -r requirements.txt -e ".[test]"
	sh .ci/install-chromium $(BIN)/python
	touch $@
