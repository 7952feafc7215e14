libtprobe_a_SOURCES += \
	src/packet/decode.h \
	src/packet/frame.h \
	src/packet/segment.h
