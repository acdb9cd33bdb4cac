# Short names for the everyday jobs. CMake does the work, in $(BUILD), with $(CMAKE_FLAGS).
BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
MAKEFLAGS += --no-print-directory

configure = cmake -S . -B $(BUILD) $(CMAKE_FLAGS)
compile = cmake --build $(BUILD) --parallel $(JOBS)

.PHONY: all demo check bench gpu-report clean

all:
	@scripts/setup build
	$(configure)
	$(compile) --target fdgpu_products

demo: all
	$(BUILD)/bin/fdgpu model chain --size 1000 > $(BUILD)/H.mtx
	cd $(BUILD) && bin/fdgpu --matrix H.mtx --poles table25.txt

# Tests run side by side, so their idle threads must sleep rather than spin.
check:
	@scripts/setup check
	$(configure)
	$(compile)
	OMP_WAIT_POLICY=passive ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure

bench:
	@scripts/setup bench
	$(configure) -DFDGPU_BENCHMARKS=ON
	$(compile) --target bench_dense
	$(BUILD)/bench/dense

gpu-report:
	@scripts/setup check
	$(configure) -DFDGPU_BENCHMARKS=ON
	$(compile) --target fdgpu_cli bench_dense gpu_tests
	scripts/gpu-report $(BUILD) gpu-report.txt

clean:
	rm -rf $(BUILD)
