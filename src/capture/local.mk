libtprobe_a_SOURCES += \
	src/capture/writer.c \
	src/capture/writer.h
