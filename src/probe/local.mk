libtprobe_a_SOURCES += \
	src/probe/plan.h \
	src/probe/prober.h
