libtprobe_a_SOURCES += \
	src/conformance/conformance.h
