# The HTML report carries its style sheet and script inside it, so the build turns them into C.
html_style = src/report/html/report.css
html_script = src/report/html/report.js
EXTRA_DIST += $(html_style) $(html_script)
nodist_libtprobe_a_SOURCES = src/report/html/embedded.c
CLEANFILES += src/report/html/embedded.c

src/report/html/embedded.c: $(html_style) $(html_script)
	$(AM_V_GEN)$(MKDIR_P) $(@D) && \
	embed() { \
		echo "const char $$1[] = {" && \
		od -An -v -tx1 "$$2" | sed "s/ *\([0-9a-f][0-9a-f]\)/'\\\\x\1',/g" && \
		echo '0};'; \
	} && { \
		echo '#include "report/html/html_assets.h"' && \
		embed html_style $(srcdir)/$(html_style) && \
		embed html_script $(srcdir)/$(html_script); \
	} >$@.tmp && mv $@.tmp $@
