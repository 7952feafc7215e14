# A unit test is one file, tests/unit/test_NAME.c, and one line in tests/unit/local.mk.
if HAVE_CMOCKA
AM_CPPFLAGS += -I$(srcdir)/tests $(CMOCKA_CFLAGS)
LDADD += $(CMOCKA_LIBS)
check_LIBRARIES += tests/sim/libsim.a
tests_sim_libsim_a_SOURCES = $(sim_sources)
SIM_LIBS = tests/sim/libsim.a
check_PROGRAMS += $(unit_tests)
TESTS += $(unit_tests)
endif

# scripts/check runs these, some of them as root; `make check` does not.
EXTRA_DIST += tests/conftest.py tests/pytest.ini tests/vm
EXTRA_DIST += $(wildcard $(srcdir)/tests/cli/*.py $(srcdir)/tests/cli/*.json)
EXTRA_DIST += $(wildcard $(srcdir)/tests/live/*.py $(srcdir)/tests/packaging/*.py)
