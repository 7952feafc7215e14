bin_PROGRAMS += tprobe
tprobe_SOURCES = \
	src/cli/command.c \
	src/cli/command.h \
	src/cli/help.c \
	src/cli/help.h \
	src/cli/main.c \
	src/cli/message.c \
	src/cli/message.h \
	src/cli/option_rules.c \
	src/cli/option_rules.h \
	src/cli/option_table.c \
	src/cli/option_table.h \
	src/cli/option_values.c \
	src/cli/option_values.h \
	src/cli/options.c \
	src/cli/options.h \
	src/cli/output.c \
	src/cli/output.h \
	src/cli/output_file.c \
	src/cli/output_file.h \
	src/cli/pending.c \
	src/cli/rename_keeper.c \
	src/cli/rename_keeper.h \
	src/cli/report.c \
	src/cli/saved.c \
	src/cli/saved.h \
	src/cli/sft.c
