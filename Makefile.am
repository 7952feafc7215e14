# Large files are asked for here and not in config.h, which few sources include.
AM_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I$(srcdir)/src $(DEPS_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra -Wconversion -Wshadow -Wformat=2 \
	-Wstrict-prototypes -Wmissing-prototypes -Wvla $(CLANG_WARNINGS) $(WERROR)
ARFLAGS = cr
LDADD = $(SIM_LIBS) libtprobe.a $(DEPS_LIBS)
tprobe_LDADD = libtprobe.a $(DEPS_LIBS)

# Everything but the command line, so that tests link the code that ships.
noinst_LIBRARIES = libtprobe.a
libtprobe_a_SOURCES =

bin_PROGRAMS =
EXTRA_PROGRAMS =
check_PROGRAMS =
check_LIBRARIES =
TESTS =
CLEANFILES =
EXTRA_DIST = LICENSE README.md docs

include src/base/local.mk
include src/packet/local.mk
include src/capture/local.mk
include src/result/local.mk
include src/events/local.mk
include src/tracking/local.mk
include src/inference/local.mk
include src/conformance/local.mk
include src/probe/local.mk
include src/net/local.mk
include src/report/local.mk
include src/report/html/assets.mk
include src/cli/local.mk
include share/local.mk
include tests/unit/local.mk
include tests/local.mk
include tests/stacks/local.mk
include tests/fuzz/local.mk
include bench/local.mk
include scripts/local.mk
include traces/local.mk
