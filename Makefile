# Every target sets up what it needs from uv.lock. Only Python 3.11+ and make are assumed.
PYTHON ?= python3
UV := $(or $(shell command -v uv 2>/dev/null),.uv/bin/uv)
RUN := $(UV) run --frozen --extra dev

.PHONY: figures check test lab lint releases notebooks bench

figures: | $(UV)  ## run the notebooks and write figures/; options go in ARGS
	$(RUN) swdev figures $(ARGS)

check: | $(UV)  ## fail if the notebooks no longer give the data in figures/
	$(RUN) swdev figures --check

test: | $(UV)  ## pytest, doctests and strict nbval, on every core
	$(RUN) pytest -n auto $(ARGS)

lab: | $(UV)  ## open the notebooks in JupyterLab
	$(RUN) jupyter lab notebooks/00_start_here.ipynb $(ARGS)

lint: | $(UV)  ## style, types and the direction of imports
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports --no-cache

releases: | $(UV)  ## run each release's notebooks and examples on today's library
	$(RUN) python .ci/check_releases.py

notebooks: | $(UV)  ## run the notebooks and store them with normalised outputs
	$(RUN) swdev refresh $(ARGS)

bench: | $(UV)  ## speed, as ratios measured in one run
	$(RUN) python benchmarks/speed.py $(ARGS)

.uv/bin/uv:
	$(PYTHON) -m venv .uv
	.uv/bin/python -m pip install --quiet uv
