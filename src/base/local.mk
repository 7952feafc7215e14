libtprobe_a_SOURCES += \
	src/base/address.c \
	src/base/address.h \
	src/base/array.h \
	src/base/bytes.h \
	src/base/error.c \
	src/base/error.h \
	src/base/memory.c \
	src/base/memory.h \
	src/base/moment.c \
	src/base/moment.h \
	src/base/owner.c \
	src/base/owner.h \
	src/base/pool.c \
	src/base/pool.h \
	src/base/random.h \
	src/base/stats.c \
	src/base/stats.h \
	src/base/table.c \
	src/base/table.h \
	src/base/text.c \
	src/base/text.h \
	src/base/thread.h \
	src/base/time.c \
	src/base/time.h \
	src/base/user_path.c \
	src/base/user_path.h
