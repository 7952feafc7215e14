EXTRA_DIST += traces

if HAVE_PYTHON
TESTS += traces/replay
endif
