/* Every socket of a run, opened while the process still has its privilege. */
#ifndef TPROBE_NET_WIRE_SOCKETS_H
#define TPROBE_NET_WIRE_SOCKETS_H

#include "net/wire/guard.h"
#include "net/wire/inject.h"
#include "net/wire/tap.h"

struct sockets {
    struct guard guard;
    struct injector *injector;
    struct tap *tap;
};

/* What the capture is sized for. */
struct capture_load {
    size_t targets; /* at once */
    bool tls;
};

bool sockets_open(struct sockets *sockets, struct capture_load load, uint64_t seed,
                  struct error *error);

/* Takes zeroed ones too. */
void sockets_close(struct sockets *sockets);

#endif
