libtprobe_a_SOURCES += \
	src/packet/segment.h
