libtprobe_a_SOURCES += \
	src/analysis/analysis.c \
	src/analysis/flows/ascent.c \
	src/analysis/flows/ascent.h \
	src/analysis/flows/cause.c \
	src/analysis/flows/cause.h \
	src/analysis/flows/collect.c \
	src/analysis/flows/collect.h \
	src/analysis/flows/flow.c \
	src/analysis/flows/flow.h \
	src/analysis/flows/flow_table.c \
	src/analysis/flows/flow_table.h \
	src/analysis/flows/recovery.c \
	src/analysis/flows/recovery.h \
	src/analysis/flows/sent_log.c \
	src/analysis/flows/sent_log.h \
	src/analysis/flows/transmission.c \
	src/analysis/flows/transmission.h
