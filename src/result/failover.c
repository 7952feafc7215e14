#include "result/failover.h"

const char *const failover_names[FAILOVER_COUNT] = {"resume", "reset", "drop"};
