EXTRA_DIST += traces

if HAVE_PYTHON
TESTS += traces/grade traces/replay
endif
