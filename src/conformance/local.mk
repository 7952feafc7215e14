libtprobe_a_SOURCES += \
	src/conformance/backing_off.c \
	src/conformance/conformance.c \
	src/conformance/conformance.h \
	src/conformance/estimator.c \
	src/conformance/gaps.c \
	src/conformance/gaps.h \
	src/conformance/jacobson.c \
	src/conformance/rules.h \
	src/conformance/thresholds.c \
	src/conformance/timer_care.c \
	src/conformance/verdicts.c
