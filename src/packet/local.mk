libtprobe_a_SOURCES += \
	src/packet/decode.c \
	src/packet/decode.h \
	src/packet/frame.h \
	src/packet/icmp.c \
	src/packet/ip.c \
	src/packet/layer.h \
	src/packet/link.c \
	src/packet/mark.h \
	src/packet/pseudo.c \
	src/packet/segment.h \
	src/packet/tcp.c \
	src/packet/tunnel.c \
	src/packet/wifi.c
