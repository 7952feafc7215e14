libtprobe_a_SOURCES += \
	src/events/connection.h \
	src/events/disturbance.h \
	src/events/finder.c \
	src/events/finder.h \
	src/events/listing.c \
	src/events/listing.h \
	src/events/restart.c \
	src/events/restart.h \
	src/events/shut.c \
	src/events/shut.h \
	src/events/silence.c \
	src/events/silence.h
