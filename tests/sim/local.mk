# The simulated sender, and the unit tests that run the prober and analyser against it.
sim_tests = tests/unit/test_measures tests/unit/test_prober tests/unit/test_properties \
	tests/unit/test_rules
EXTRA_DIST += tests/unit/expect.h

if HAVE_CMOCKA
check_LIBRARIES += tests/sim/libsim.a
tests_sim_libsim_a_SOURCES = \
	tests/sim/rto.c \
	tests/sim/rto.h \
	tests/sim/sim.c \
	tests/sim/sim.h \
	tests/sim/stack.c \
	tests/sim/stack.h
check_PROGRAMS += $(sim_tests)
TESTS += $(sim_tests)
tests_unit_test_measures_LDADD = tests/sim/libsim.a $(LDADD)
tests_unit_test_prober_LDADD = tests/sim/libsim.a $(LDADD)
tests_unit_test_properties_LDADD = tests/sim/libsim.a $(LDADD)
tests_unit_test_rules_LDADD = tests/sim/libsim.a $(LDADD)
endif
