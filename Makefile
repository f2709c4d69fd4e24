# make setup   .venv, with the rgbd-tracking command
# make demo    a simulated three-camera room, tracked, in out/demo
# make live    the same room on a live page, at http://127.0.0.1:8420
# make build   the ROS 2 package, in install/, against ROS 2 from PyPI wheels
# make test    lint, types and all tests; installs what they need
# make test-vision   tests facebook/detr-resnet-50, with the vision extra in .venv-vision
# make score   every accuracy figure beside its baseline. ONLY="scenes smp" chooses rows, UPDATE=1 keeps them
# make score-speed   the same for speed, on an otherwise idle machine
# make pin RELEASE=COMMIT   adds a release to the tests of the two promises

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SCORE_OPTIONS = $(foreach part,$(ONLY),'$(part)') $(if $(UPDATE),--update)

# The wheels bring their own ROS 2, which must not mix with a sourced installation.
ifdef ROS_DISTRO
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
endif

.PHONY: setup demo live build lint test test-vision score score-speed pin clean
.NOTPARALLEL:

setup: .venv/.package

demo: setup
	$(BIN)/rgbd-tracking demo --out out/demo

live: .venv/.web
	$(BIN)/rgbd-tracking live simulation:room --out out/live \
		--set 'zones.middle.line=[0, -3, 0, 3]' --set 'zones.corner.polygon=[3, 2.5, 1, 2.5, 1, 0.5, 3, 0.5]'

build: .venv/.test-tools
	$(BIN)/python scripts/build_with_wheels.py --symlink-install

lint: .venv/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test: lint build
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

test-vision: .venv-vision/.installed
	.venv-vision/bin/python -m pytest test/perception/image

score: .venv/.peers
	$(BIN)/python -m benchmarks.accuracy $(SCORE_OPTIONS)

score-speed: .venv/.peers build
	$(BIN)/python -m benchmarks.speed $(SCORE_OPTIONS)

pin: .venv/.test-tools
	$(BIN)/python scripts/pin_release.py $(RELEASE)

clean:
	rm -rf build install log

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.package: setup.py | $(BIN)/python
	@echo "Installing rgbd_tracking into .venv"
	$(PIP) --editable .
	@touch $@

.venv/.web: .venv/.package
	$(PIP) --editable '.[web]'
	@touch $@

.venv/.test-tools: .venv/.package $(wildcard requirements/*.txt)
	@echo "Installing the test tools, Open3D, pgmpy and ROS 2 into .venv"
	scripts/install_system_packages.sh
	$(PIP) --editable '.[open3d,web]' -r requirements/test.txt -r requirements/ros.txt
	$(PIP) --no-deps -r requirements/no-deps.txt
	@touch $@

.venv/.peers: .venv/.test-tools
	@echo "Installing the benchmarks' peers into .venv"
	$(PIP) -r requirements/benchmark.txt
	@touch $@

# torch takes gigabytes, so it stays out of .venv.
.venv-vision/.installed: setup.py
	@echo "Installing the vision extra into .venv-vision"
	$(PYTHON) -m venv .venv-vision
	@echo '*' > .venv-vision/.gitignore
	.venv-vision/bin/python -m pip install --quiet --disable-pip-version-check \
		--editable '.[vision]' hypothesis onnx pytest
	@touch $@
