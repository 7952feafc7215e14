/* What a result lists beside its measures. */
#ifndef TPROBE_INFERENCE_LISTING_H
#define TPROBE_INFERENCE_LISTING_H

#include "inference/evidence.h"

/* In the sender's order. `roles` has the ladder for each role, or NULL. */
void list_ladders(struct result *result, const struct sender *sender,
                  const struct ladder *const roles[ROLE_COUNT]);

void list_outages(struct result *result, const struct observations *observed);

/* The notes that qualify the numbers. */
void list_notes(struct result *result, const struct evidence *evidence);

#endif
