/* Judges findings against a standard, rule by rule. */
#ifndef TPROBE_CONFORMANCE_CONFORMANCE_H
#define TPROBE_CONFORMANCE_CONFORMANCE_H

#include "inference/findings.h"

enum standard {
    STANDARD_RFC6298,
    STANDARD_RFC2988,
    STANDARD_RFC1122,
    STANDARD_COUNT
};

extern const char *const standard_names[STANDARD_COUNT];

/* The name of one of a standard's rules, such as "rfc6298-5.5". Count up from 0 until NULL. */
const char *standard_rule_name(enum standard standard, size_t index);

/* Adds the checks to the findings' result, and returns it as findings_release() does. */
struct result *conformance_judge(struct findings *findings, enum standard standard);

#endif
