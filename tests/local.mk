EXTRA_DIST += tests/unit/unit.h tests/unit/story.h tests/unit/wire.h

# A unit test is one file, tests/unit/test_NAME.c, and one line here.
unit_tests =
unit_tests += tests/unit/test_base
unit_tests += tests/unit/test_capture
unit_tests += tests/unit/test_decode
unit_tests += tests/unit/test_passive
unit_tests += tests/unit/test_report
unit_tests += tests/unit/test_timeline
unit_tests += tests/unit/test_targets
unit_tests += tests/unit/test_target_files
unit_tests += tests/unit/test_lab
unit_tests += tests/unit/test_fleet

if HAVE_CMOCKA
AM_CPPFLAGS += -I$(srcdir)/tests $(CMOCKA_CFLAGS)
LDADD += $(CMOCKA_LIBS)
check_PROGRAMS += $(unit_tests)
TESTS += $(unit_tests)
endif

# scripts/check runs these, some of them as root; `make check` does not.
EXTRA_DIST += tests/conftest.py tests/pytest.ini
EXTRA_DIST += $(wildcard $(srcdir)/tests/cli/*.py $(srcdir)/tests/cli/*.json)
EXTRA_DIST += $(wildcard $(srcdir)/tests/live/*.py $(srcdir)/tests/packaging/*.py)
