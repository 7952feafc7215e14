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
	src/packet/purpose.c \
	src/packet/purpose.h \
	src/packet/segment.h \
	src/packet/setback.h \
	src/packet/tcp.c \
	src/packet/trial_mark.h \
	src/packet/tunnel.c \
	src/packet/wifi.c
