EXTRA_DIST += \
	scripts/check \
	scripts/common.sh \
	scripts/demo \
	scripts/packages.txt
