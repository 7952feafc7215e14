/* Whether a result settles the rules and states that its gate requires. */
#ifndef TPROBE_RESULT_REQUIREMENT_H
#define TPROBE_RESULT_REQUIREMENT_H

#include "result/result.h"

/* It borrows from the result. */
struct requirement {
    const char *name;          /* of a rule or a state */
    const struct check *check; /* NULL for a state, and for a rule that the result lacks */
    const char *unsettled;     /* the reason; NULL if it was settled */
};

typedef ARRAY(struct requirement) requirement_list;

/* Each once, with GATE_ALL spelled out. There are none for a host that was not measured, whose
 * status says more. Release with ARRAY_FREE(). */
requirement_list requirements_of(const struct result *result);

#endif
