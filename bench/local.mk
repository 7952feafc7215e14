EXTRA_DIST += bench/accuracy.py bench/analyze.py bench/fleet.py bench/rehearse.py

bench_programs = bench/bare_loop bench/make_trace
EXTRA_PROGRAMS += $(bench_programs)
CLEANFILES += $(bench_programs)

benchmarks = bench-analyze bench-accuracy bench-fleet bench-rehearse
.PHONY: bench $(benchmarks)

# One after another, even under -j, so that none disturbs another's timing.
bench:
	@status=0; for name in $(benchmarks); do $(MAKE) $$name || status=1; done; exit $$status

bench-analyze: tprobe$(EXEEXT) $(bench_programs)
	$(srcdir)/bench/analyze.py .

bench-accuracy: tprobe$(EXEEXT)
	TPROBE=./tprobe $(srcdir)/bench/accuracy.py

bench-fleet: tprobe$(EXEEXT)
	TPROBE=./tprobe $(srcdir)/bench/fleet.py

bench-rehearse: tprobe$(EXEEXT)
	TPROBE=./tprobe $(srcdir)/bench/rehearse.py
