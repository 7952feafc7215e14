/* Finds the incidents among a capture's stalls. */
#ifndef TPROBE_RESULT_INCIDENT_SEARCH_H
#define TPROBE_RESULT_INCIDENT_SEARCH_H

#include "result/incident.h"

typedef ARRAY(struct incident) incident_list;

/* Both lists have the earliest first. The incidents refer to the stalls, and share none. */
incident_list incidents_find(const stall_list *stalls);

#endif
