# Servers on other TCP stacks, for the live tests. Each is built if its library is installed.
EXTRA_DIST += $(wildcard $(srcdir)/tests/stacks/*.py) tests/stacks/uml_init
tap_sources = tests/stacks/tap.c tests/stacks/tap.h

if HAVE_LWIP
check_PROGRAMS += tests/stacks/lwip_server
tests_stacks_lwip_server_SOURCES = tests/stacks/lwip_server.c $(tap_sources) \
	tests/stacks/lwip_memory.c tests/stacks/lwip_memory.h
# As system headers, lwIP's are spared our warnings.
tests_stacks_lwip_server_CPPFLAGS = -D_GNU_SOURCE $(LWIP_CFLAGS:-I%=-isystem %)
tests_stacks_lwip_server_LDADD = $(LWIP_LIBS)
endif

if HAVE_SLIRP
check_PROGRAMS += tests/stacks/slirp_server
tests_stacks_slirp_server_SOURCES = tests/stacks/slirp_server.c $(tap_sources)
tests_stacks_slirp_server_LDADD = -lslirp
endif
