libtprobe_a_SOURCES += \
	src/capture/capture.c \
	src/capture/capture.h \
	src/capture/ending.c \
	src/capture/ending.h \
	src/capture/format.h \
	src/capture/input.c \
	src/capture/input.h \
	src/capture/lookalike.c \
	src/capture/lookalike.h \
	src/capture/pcap.c \
	src/capture/pcapng.c \
	src/capture/pcapng_block.c \
	src/capture/pcapng_block.h \
	src/capture/reader.c \
	src/capture/reader.h \
	src/capture/unpack.c \
	src/capture/unpack.h \
	src/capture/writer.c \
	src/capture/writer.h
