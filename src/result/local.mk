libtprobe_a_SOURCES += \
	src/result/result.c \
	src/result/result.h \
	src/result/sft.c \
	src/result/sft.h
