/* Readers of option values, each named with the type that it stores. */
#ifndef TPROBE_CLI_OPTIONS_OPTION_VALUES_H
#define TPROBE_CLI_OPTIONS_OPTION_VALUES_H

#include "cli/options/option_table.h"

option_reader read_flag;        /* bool */
option_reader read_text;        /* const char * */
option_reader read_texts;       /* text_list */
option_reader read_settings;    /* text_list */
option_reader read_count;       /* unsigned */
option_reader read_duration;    /* duration */
option_reader read_outages;     /* duration_list */
option_reader read_cuts;        /* duration_list */
option_reader read_then;        /* enum failover */
option_reader read_moment;      /* struct moment */
option_reader read_hosts;       /* struct prefix_set */
option_reader read_ports;       /* port_list */
option_reader read_percent;     /* double */
option_reader read_address;     /* struct address */
option_reader read_shard;       /* struct shard */
option_reader read_format;      /* enum report_format */
option_reader read_standard;    /* enum standard */
option_reader read_gate;        /* enum gate_level */
option_reader read_gate_names;  /* gate_names */
option_reader read_experiments; /* uint32_t */
option_reader read_request;     /* byte_list */

bool request_load(const char *path, byte_list *request, struct error *error);

#endif
