EXTRA_DIST += bench/accuracy.py
benchmarks += bench-accuracy

.PHONY: bench-accuracy
bench-accuracy: tprobe$(EXEEXT)
	TPROBE=./tprobe $(srcdir)/bench/accuracy.py
