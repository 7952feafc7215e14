EXTRA_DIST += \
	tests/conftest.py \
	tests/pytest.ini \
	tests/live/conftest.py \
	tests/live/netns.py \
	tests/live/runs.py \
	tests/live/servers.py
