/* From an outage that must be survived to the settings that survive it. Seconds. */
#ifndef TPROBE_REPORT_CALCULATOR_PLANNING_H
#define TPROBE_REPORT_CALCULATOR_PLANNING_H

enum {
    PLANNING_MOST_RETRIES = 255 /* the most that tcp_retries2 takes */
};

#define LINUX_RTO_MIN 0.2
#define LINUX_RTO_MAX 120.0

/* Each returns 0 if no setting up to PLANNING_MOST_RETRIES is enough. */

/* The fewest resends whose SFT is as long as the outage. */
unsigned retries_to_survive(double outage, double rto, double cap);

/* The least tcp_retries2 for a Linux connection that starts from this RTO. */
unsigned linux_retries_to_survive(double outage, double rto, double cap);

/* The same, whatever RTO the connection starts from. */
unsigned linux_retries_to_survive_any_rto(double outage, double cap);

#endif
