/* Trials in which the server is blocked writing a long reply. */
#ifndef TPROBE_PROBE_SURVIVAL_DOWNLOAD_H
#define TPROBE_PROBE_SURVIVAL_DOWNLOAD_H

#include "probe/experiment.h"

enum {
    DOWNLOAD_ACKS = 1500, /* the most that one download is sent */
};

/* What every download's variant has. */
#define DOWNLOAD_SHAPE .supply = 1, .packets = 60, .shape = SHAPE_WIDE, .request = REQUEST_WHOLE

/* A run of --quick's length or less has no time for them, unless it is told to. */
bool plan_has_downloads(const struct plan *plan);

/* Two controls without an outage. The first only finds whether the reply is long, so that the
 * trials can start. The second finds how long. */
extern const struct step download_control_script[];
void prepare_download_control(struct trial *trial, struct offer *offer);
enum readiness download_control_is_ready(const struct trial *trial);
void end_download_control(struct trial *trial, enum outcome outcome);

#define DOWNLOAD_CONTROLS                                                                          \
    {                                                                                              \
        download_control_script, .copies = 2, DOWNLOAD_SHAPE, .bulk_packets = DOWNLOAD_ACKS,       \
                                 .ready = download_control_is_ready,                               \
                                 .prepare = prepare_download_control,                              \
                                 .ended = end_download_control                                     \
    }

/* For an outage of trial->outage. */
extern const struct step download_script[];
void prepare_download(struct trial *trial, struct offer *offer);
enum readiness download_is_ready(const struct trial *trial);

/* The parts of that, for the search. */

/* READY_GO once a control has shown the reply to be long. */
enum readiness reply_is_long(const struct trial *trial);

/* Ends with a whole flight in hand, and the writer blocked behind it. */
move move_start_download;

/* Takes the download up again, until it has proved itself or stopped. It uses the variables of a
 * fresh phase, and ends with STEP_OVER. */
enum outcome resume_download(struct trial *trial, instant now);

/* After resume_download(): whether the server closed or reset before the reply was whole. */
bool download_was_cut(const struct trial *trial);

#endif
