/* How the reading of one file ended. What came before the end always stands. */
#ifndef TPROBE_CAPTURE_ENDING_H
#define TPROBE_CAPTURE_ENDING_H

#include "base/error.h"

enum ending_kind {
    ENDING_CLEAN,
    ENDING_CUT_OFF,     /* in mid-packet, as a killed or still running capture leaves it */
    ENDING_INTERRUPTED, /* by a signal whose handler lacks SA_RESTART */
    ENDING_FAILED,
};

struct ending {
    enum ending_kind kind;
    struct error cause; /* of a failure; it follows the file's name in a sentence */
};

/* Both keep the first bad ending, since later ones follow from it, and return false. */
bool ending_set(struct ending *ending, enum ending_kind kind);
bool ending_fail(struct ending *ending, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
