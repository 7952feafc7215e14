EXTRA_DIST += bench/fleet.py
benchmarks += bench-fleet

.PHONY: bench-fleet
bench-fleet: tprobe$(EXEEXT)
	TPROBE=./tprobe $(srcdir)/bench/fleet.py
