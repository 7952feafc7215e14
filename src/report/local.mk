libtprobe_a_SOURCES += \
	src/report/json.c \
	src/report/json.h \
	src/report/report.c \
	src/report/report.h \
	src/report/terminal.c \
	src/report/terminal.h \
	src/report/writer.h
