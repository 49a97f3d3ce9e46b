# See docs/development.md.

# QGIS uses the system's Python, which may not be the first python3 on the PATH.
PYTHON = /usr/bin/python3
export PYTHONDONTWRITEBYTECODE = 1
export PROJ_NETWORK = OFF

.PHONY: help demo test lint pytest package docs bench clean
.NOTPARALLEL:

help:
	@echo "make demo      adjust the Incheon traverse with qgis_process"
	@echo "make test      lint, then pytest"
	@echo "make lint      ruff, mypy, Bandit and flake8-qgis"
	@echo "make pytest    the tests alone     [TESTS='tests/engine -k datum']"
	@echo "make package   write dist/netadjust-VERSION.zip"
	@echo "make docs      write docs/algorithms.md from the code   [PICTURES=1]"
	@echo "make bench     measure speed       [SNAP=program DYNADJUST=folder GAMA=program"
	@echo "                                    ROWS='plane gnss' STATIONS=10000 HUGE=300000 REPEATS=3]"
	@echo "make clean     remove build/ and dist/"

demo:
	@bash tools/install-packages run
	@$(PYTHON) -m tools.demo

test:
	@bash tools/install-packages run lint test
	@$(MAKE) --no-print-directory lint pytest

lint:
	@bash tools/install-packages lint
	@PYTHON=$(PYTHON) bash tools/lint

pytest:
	@bash tools/install-packages run test
	$(PYTHON) -m pytest $(TESTS)

package:
	@$(PYTHON) -m tools.package

docs:
	@$(PYTHON) tests/write_docs.py $(if $(PICTURES),--pictures)

# Only the command line counts: ROWS and SNAP mean other things in some environments.
given = $(if $(filter command line,$(origin $1)),$($1))
option = $(if $(call given,$1),$2 $($1))
path_option = $(if $(call given,$1),$2 "$($1)")

bench:
	@bash tools/install-packages run
	@$(PYTHON) -m bench $(call path_option,SNAP,--snap) $(call path_option,DYNADJUST,--dynadjust) \
		$(call path_option,GAMA,--gama) $(call option,ROWS,--rows) $(call option,STATIONS,--stations) \
		$(call option,HUGE,--huge) $(call option,REPEATS,--repeats)

clean:
	rm -rf build dist *.egg-info
