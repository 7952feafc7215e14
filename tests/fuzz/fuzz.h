/* What the libFuzzer targets share. */
#ifndef TPROBE_TESTS_FUZZ_H
#define TPROBE_TESTS_FUZZ_H

#include "base/memory.h"
#include "report/report.h"

#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

/* A block of exactly this size, so that ASan sees any read past it. */
static inline uint8_t *fuzz_copy(const uint8_t *data, size_t size)
{
    return memcpy(memory_new(size, 1), data, size);
}

/* A descriptor from which the data can be read. */
static inline int fuzz_file(const uint8_t *data, size_t size)
{
    const int descriptor = memfd_create("fuzz", 0);
    REQUIRE(pwrite(descriptor, data, size, 0) == (ssize_t)size);
    return descriptor;
}

/* A report, in a format that depends on the input's size, that goes nowhere. */
static inline struct report *fuzz_report(size_t size)
{
    static FILE *nowhere;
    if (!nowhere)
        nowhere = memory_checked(fopen("/dev/null", "w"));
    const struct report_settings settings = {
        .format = (enum report_format)(size % FORMAT_COUNT),
        .colour = size & 8,
        .verbose = size & 16,
    };
    return report_open(nowhere, &settings);
}

#endif
