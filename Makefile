# PyQGIS belongs to the distribution's Python, which need not be the first on PATH.
SYSTEM_PYTHON ?= /usr/bin/python3
PROFILE ?= $(HOME)/.local/share/QGIS/QGIS3/profiles/default
OUT ?= out/demo
EUROPE := ../shared/europe
HINDCAST ?= ../shared/hindcast
CRISES ?= ../shared/crises
PYTHON := $(shell command -v python3 || echo $(SYSTEM_PYTHON))
PYPI := .venv-pypi/bin
STOCK := .venv-qgis/bin
HYDRAULICS := .venv-hydraulics/bin

.PHONY: demo quick test test-qgis test-both-qgis test-other-qgis lint validation bench docs zip install system

demo: system
	QT_QPA_PLATFORM=offscreen $(SYSTEM_PYTHON) tools/demo.py --out "$(OUT)" --data "$(DATA)" --remove "$(REMOVE)"

test: lint test-qgis $(HYDRAULICS)/ready
	$(PYPI)/pytest -n auto tests/core
	$(PYPI)/pytest -n auto tests/cli
	$(HYDRAULICS)/pytest tests/hydraulics

# Most of the mathematics and the readers, in under two minutes.
SLOW := answers briefing comparison pressure properties security winter
quick: $(PYPI)/ready
	$(PYPI)/ruff check .
	$(PYPI)/pytest -q -n auto tests/core $(addprefix --ignore=tests/core/test_,$(SLOW:=.py))

test-qgis: $(PYPI)/ready $(STOCK)/ready
	tools/install_packages.sh xvfb xauth
	QT_QPA_PLATFORM=offscreen $(STOCK)/pytest tests/core tests/qgis

test-both-qgis: test-qgis test-other-qgis

test-other-qgis:
	tools/in_other_debian.sh sh -c 'tools/install_backports.sh && make test-qgis'

lint: $(PYPI)/ready
	$(PYPI)/ruff check .
	$(PYPI)/ruff format --check .
	$(PYPI)/mypy

validation: $(PYPI)/ready
	$(PYPI)/python tools/validate.py "$(or $(DATA),$(EUROPE))"
	$(PYPI)/python tools/hindcast.py "$(or $(DATA),$(EUROPE))" "$(HINDCAST)"
	$(PYPI)/python tools/crises.py "$(or $(DATA),$(EUROPE))" "$(CRISES)"

bench: $(PYPI)/ready $(STOCK)/ready $(HYDRAULICS)/ready
	for python in $(PYPI)/python $(STOCK)/python; do \
		PYTHONPATH=tests/support $$python -m benchmarks --data "$(or $(DATA),$(EUROPE))" $(if $(WRITE),--write) $(ONLY) || exit; \
	done

docs: system
	tools/install_packages.sh xvfb xauth
	QT_QPA_PLATFORM=offscreen $(SYSTEM_PYTHON) tools/reference.py
	$(SYSTEM_PYTHON) tools/screenshots.py

zip:
	$(PYTHON) tools/build_zip.py

install:
	$(PYTHON) tools/build_manual.py
	mkdir -p "$(PROFILE)/python/plugins"
	ln -sfT "$(CURDIR)/gas_resilience_plugin" "$(PROFILE)/python/plugins/gas_resilience_plugin"
	@echo 'Restart QGIS, and tick "Gas Resilience" under Plugins > Manage and Install Plugins.'

system:
	@tools/install_packages.sh

$(PYPI)/ready: pyproject.toml | system
	$(SYSTEM_PYTHON) -m venv --clear .venv-pypi
	$(PYPI)/pip install --quiet ".[dev]"
	$(PYPI)/pip uninstall --quiet --yes gas-resilience
	rm -rf build *.egg-info
	touch $@

# pandapipes would hold back pandas and scipy for all the other tests. WNTR imports six, but does not ask for it.
$(HYDRAULICS)/ready: | system
	$(SYSTEM_PYTHON) -m venv --clear .venv-hydraulics
	$(HYDRAULICS)/pip install --quiet pandapipes wntr six pyproj shapely pytest hypothesis
	touch $@

# pytest-qgis 2.1.0 is the last that supports QGIS 3.22.
$(STOCK)/ready: | system
	$(SYSTEM_PYTHON) -m venv --clear --system-site-packages .venv-qgis
	$(STOCK)/pip install --quiet --ignore-installed "pytest<9" pytest-qgis==2.1.0 hypothesis
	touch $@
