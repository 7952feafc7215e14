unit_tests = \
	tests/unit/test_base \
	tests/unit/test_capture \
	tests/unit/test_decode \
	tests/unit/test_events \
	tests/unit/test_fleet \
	tests/unit/test_gaps \
	tests/unit/test_incidents \
	tests/unit/test_lab \
	tests/unit/test_measures \
	tests/unit/test_moment \
	tests/unit/test_passive \
	tests/unit/test_prober \
	tests/unit/test_properties \
	tests/unit/test_rehearsal \
	tests/unit/test_report \
	tests/unit/test_rules \
	tests/unit/test_small_hosts \
	tests/unit/test_stalls \
	tests/unit/test_survival \
	tests/unit/test_syn_proxy \
	tests/unit/test_target_files \
	tests/unit/test_targets \
	tests/unit/test_timeline \
	tests/unit/test_untimed

EXTRA_DIST += \
	tests/unit/expect.h \
	tests/unit/story.h \
	tests/unit/story_ladders.h \
	tests/unit/unit.h \
	tests/unit/wire.h

sim_sources = \
	tests/sim/application.c \
	tests/sim/application.h \
	tests/sim/behaviours.c \
	tests/sim/behaviours.h \
	tests/sim/real_client.c \
	tests/sim/real_client.h \
	tests/sim/room.c \
	tests/sim/room.h \
	tests/sim/rto.c \
	tests/sim/rto.h \
	tests/sim/score.c \
	tests/sim/score.h \
	tests/sim/sim.c \
	tests/sim/sim.h \
	tests/sim/stack.c \
	tests/sim/stack.h
