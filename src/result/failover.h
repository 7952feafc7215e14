/* What a failover does to the connections that were open before it. */
#ifndef TPROBE_RESULT_FAILOVER_H
#define TPROBE_RESULT_FAILOVER_H

enum failover {
    FAILOVER_RESUME, /* they work again */
    FAILOVER_RESET,  /* a standby that took over the address resets them */
    FAILOVER_DROP,   /* they stay cut, while new ones work */
    FAILOVER_COUNT
};

extern const char *const failover_names[FAILOVER_COUNT];

#endif
