# scripts/check runs these; they need root, so `make check` does not.
EXTRA_DIST += tests/conftest.py tests/pytest.ini
EXTRA_DIST += $(wildcard $(srcdir)/tests/live/*.py $(srcdir)/tests/packaging/*.py)
