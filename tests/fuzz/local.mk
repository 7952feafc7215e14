# libFuzzer targets. scripts/fuzz builds them, with clang, in a directory of their own.
fuzz_targets = tests/fuzz/frames tests/fuzz/pcapng tests/fuzz/results
EXTRA_PROGRAMS += $(fuzz_targets)
CLEANFILES += $(fuzz_targets)
EXTRA_DIST += scripts/fuzz tests/fuzz/fuzz.h

tests_fuzz_frames_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_pcapng_LDFLAGS = -fsanitize=fuzzer
tests_fuzz_results_LDFLAGS = -fsanitize=fuzzer

.PHONY: fuzz-smoke
fuzz-smoke:
	MAKEFLAGS= $(srcdir)/scripts/fuzz --smoke
