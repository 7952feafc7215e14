/* Stalls and incidents as people read them. Clock times are UTC. None of it is escaped. */
#ifndef TPROBE_REPORT_STALLS_STALL_WORDING_H
#define TPROBE_REPORT_STALLS_STALL_WORDING_H

#include "report/summary/headline.h"
#include "result/incident.h"

/* "02:14:07", and "02:14:07.120". */
struct phrase clock_phrase(double since_epoch);
struct phrase fine_clock_phrase(double since_epoch);

/* "192.0.2.2:443 to 192.0.2.1:50211". */
struct phrase stall_name(const struct stall *stall);

/* "13.1 s", "at least 2 min 5 s". */
struct phrase stall_length(const struct stall *stall);

/* "its packets went unanswered, and the sender gave up with a reset". */
struct phrase stall_story(const struct stall *stall);

/* A Wireshark display filter for the connection's frames meanwhile. */
struct phrase stall_filter(const struct stall *stall);

/* For a sender's longest stall. */
struct headline stall_headline(const struct stall *stall);

/* "412 connections to 192.0.2.2 stalled from 02:14:07 for 53 s; 380 resumed, 32 died." */
struct phrase incident_sentence(const struct incident *incident);

/* What else is known of an incident, under a word each. */
struct fact {
    const char *label;
    struct phrase text;
};

enum {
    INCIDENT_FACTS_MOST = 4
};

/* Returns how many. */
size_t incident_facts(const struct incident *incident, struct fact facts[INCIDENT_FACTS_MOST]);

struct phrase incident_filter(const struct incident *incident);

/* The longest first. Release with ARRAY_FREE(). */
stall_refs stalls_by_length(const stall_list *stalls);

#endif
