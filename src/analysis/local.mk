libtprobe_a_SOURCES += \
	src/analysis/analysis.h \
	src/analysis/mark.h \
	src/analysis/result.c \
	src/analysis/result.h \
	src/analysis/sft.c \
	src/analysis/sft.h
