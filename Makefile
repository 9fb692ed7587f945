PYTHON ?= python3
VENV ?= .venv

# The environment brings its own ROS 2, which must not meet one that the shell has sourced.
unexport ROS_DISTRO ROS_VERSION AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH RMW_IMPLEMENTATION
unexport PYTHONPATH PYTHONDONTWRITEBYTECODE _ROS_WHEELS_BOOTSTRAP_COMPLETE
ifdef ROS_DISTRO
unexport LD_LIBRARY_PATH
endif

BUILD_INPUTS := setup.py pyproject.toml CMakeLists.txt $(wildcard msg/*.* srv/*.srv launch/*.py)

.PHONY: demo gazebo test test-gazebo lint docs install

demo: install
	@if $(VENV)/bin/python -m cav_corridor_ros.graph.installation; then \
		exec $(VENV)/bin/cav-corridor run demo; \
	else \
		echo "Running the same demo in one process instead."; \
		exec $(VENV)/bin/cav-corridor simulate demo --out runs/$$(date +%Y%m%d-%H%M%S); \
	fi

# GAZEBO_FLAGS=--gui opens the window.
gazebo: install
	@$(VENV)/bin/python -m cav_corridor_ros.graph.installation
	@$(VENV)/bin/python -m cav_corridor_ros.gazebo.installation
	@exec $(VENV)/bin/cav-corridor run demo --plant gazebo $(GAZEBO_FLAGS)

# The graph tests run in real time, so they get the machine to themselves.
test: install
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/bin/pytest -q -n 2 -m "not graph"
	$(VENV)/bin/pytest -q -m "graph and not gazebo"

test-gazebo: install
	@$(VENV)/bin/python -m cav_corridor_ros.gazebo.installation
	$(VENV)/bin/pytest -q -m gazebo

lint: $(VENV)/installed
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy

# Any warning, such as a broken link, fails the build.
docs: $(VENV)/installed
	$(VENV)/bin/sphinx-build -q -W -E -c docs -d build/doctrees . build/site
	@echo "Open build/site/index.html"

# Compiles again what has been edited. What cannot be compiled runs as plain Python.
install: $(VENV)/installed
	@$(VENV)/bin/python -m cav_corridor_ros.compiled || true

# pip would compile bytecode on one core, and old pips resolve slowly. A file that does not compile is no fault.
$(VENV)/installed: $(BUILD_INPUTS)
	@echo "Installing into $(VENV) and building the ROS messages. This takes a few minutes, once."
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --upgrade pip
	$(VENV)/bin/python -m pip install --quiet --no-compile --editable '.[test,docs]'
	@$(VENV)/bin/python -W ignore -m compileall -qq -j 0 -x '/(tests?|sumo/tools)/' $(VENV)/lib || true
	@touch $@
