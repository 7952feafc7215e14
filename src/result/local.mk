libtprobe_a_SOURCES += \
	src/result/failover.c \
	src/result/failover.h \
	src/result/gate.c \
	src/result/gate.h \
	src/result/incident.c \
	src/result/incident.h \
	src/result/incident_search.c \
	src/result/incident_search.h \
	src/result/measure.c \
	src/result/measure.h \
	src/result/rehearsal.c \
	src/result/rehearsal.h \
	src/result/requirement.c \
	src/result/requirement.h \
	src/result/result.c \
	src/result/result.h \
	src/result/run_event.h \
	src/result/sft.c \
	src/result/sft.h \
	src/result/stall.c \
	src/result/stall.h \
	src/result/survival.h
