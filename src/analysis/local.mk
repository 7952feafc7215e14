libtprobe_a_SOURCES += \
	src/analysis/analysis.h \
	src/analysis/findings.h \
	src/analysis/history.h \
	src/analysis/ladder.h \
	src/analysis/mark.h \
	src/analysis/result.c \
	src/analysis/result.h \
	src/analysis/sender.c \
	src/analysis/sender.h \
	src/analysis/sft.c \
	src/analysis/sft.h \
	src/analysis/transcript.h
