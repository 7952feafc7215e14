libtprobe_a_SOURCES += \
	src/report/calculation.c \
	src/report/calculation.h \
	src/report/comparison.c \
	src/report/comparison.h \
	src/report/comparison_write.c \
	src/report/csv.c \
	src/report/csv.h \
	src/report/json.c \
	src/report/json.h \
	src/report/json_read.c \
	src/report/planning.c \
	src/report/planning.h \
	src/report/reader.c \
	src/report/reader.h \
	src/report/report.c \
	src/report/report.h \
	src/report/terminal.c \
	src/report/terminal.h \
	src/report/wording.c \
	src/report/wording.h \
	src/report/writer.h
