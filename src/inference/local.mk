libtprobe_a_SOURCES += \
	src/inference/findings.c \
	src/inference/findings.h \
	src/inference/measures/backoff.c \
	src/inference/measures/first_timeouts.c \
	src/inference/measures/gains.c \
	src/inference/measures/gains.h \
	src/inference/measures/granularity.c \
	src/inference/measures/lattice.c \
	src/inference/measures/lattice.h \
	src/inference/measures/lifetime.c \
	src/inference/measures/lifetime.h \
	src/inference/measures/measures.h \
	src/inference/measures/reasons.c \
	src/inference/measures/retries.c \
	src/inference/measures/rto_max.c \
	src/inference/measures/rto_min.c \
	src/inference/measures/rtt.c \
	src/inference/measures/sfts.c \
	src/inference/measures/timer.c \
	src/inference/measures/timer.h \
	src/inference/measures/timestamp_tick.c
