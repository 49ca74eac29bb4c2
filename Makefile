PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint

run: .venv/.installed
	$(BIN)/spikelens serve $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

# mypy takes the package's name from its folder, and a checkout may have any name.
lint: .venv/.test-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" "$$links/spikelens" && \
	(cd "$$links" && "$(CURDIR)/$(BIN)/mypy" --config-file spikelens/pyproject.toml \
		--cache-dir "$(CURDIR)/.mypy_cache" spikelens); \
	status=$$?; rm -r "$$links"; exit $$status

.venv/.installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt
	touch $@

.venv/.test-installed: .venv/.installed
	$(BIN)/pip install --quiet --no-compile -r requirements.txt -e ".[test]"
	sh .ci/install-chromium $(BIN)/python
	touch $@
