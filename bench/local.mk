EXTRA_DIST += bench/analyze.py

bench_programs = bench/bare_loop bench/make_trace
EXTRA_PROGRAMS += $(bench_programs)
CLEANFILES += $(bench_programs)

# One after another, even under -j, so that none disturbs another's timing.
benchmarks = bench-analyze

.PHONY: bench bench-analyze
bench:
	@status=0; for name in $(benchmarks); do $(MAKE) $$name || status=1; done; exit $$status

bench-analyze: tprobe$(EXEEXT) $(bench_programs)
	$(srcdir)/bench/analyze.py .
