libtprobe_a_SOURCES += \
	src/capture/writer.h
