AC_PREREQ([2.69])
AC_INIT([tprobe], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_SRCDIR([src/base/time.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB

PKG_CHECK_MODULES([DEPS],
    [libpcap >= 1.10 jansson libssl libcrypto libmnl libcap zlib libzstd])
AC_CHECK_LIB([net], [libnet_pblock_coalesce], [],
    [AC_MSG_ERROR([libnet is missing; on Debian, install libnet1-dev])])
AC_SEARCH_LIBS([cos], [m])

PKG_CHECK_MODULES([CMOCKA], [cmocka], [have_cmocka=yes],
    [have_cmocka=no; AC_MSG_NOTICE([cmocka is missing, so the unit tests are left out])])
AM_CONDITIONAL([HAVE_CMOCKA], [test "$have_cmocka" = yes])

PKG_CHECK_MODULES([LWIP], [lwip], [have_lwip=yes], [have_lwip=no])
AM_CONDITIONAL([HAVE_LWIP], [test "$have_lwip" = yes])
# Not through pkg-config, which would ask for GLib's headers too.
AC_CHECK_HEADER([slirp/libslirp.h], [have_slirp=yes], [have_slirp=no])
AM_CONDITIONAL([HAVE_SLIRP], [test "$have_slirp" = yes])

AC_CHECK_PROG([PYTHON], [python3], [python3], [:])
AM_CONDITIONAL([HAVE_PYTHON], [test "$PYTHON" != :])

# Named integer constants are enums here, and in C those are plain ints. From release 18, clang's
# -Wconversion holds C to C++'s ban on mixing them with floating point.
AC_CHECK_DECL([__clang__], [AC_SUBST([CLANG_WARNINGS], [-Wno-enum-float-conversion])])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

AC_CONFIG_HEADERS([config.h])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
