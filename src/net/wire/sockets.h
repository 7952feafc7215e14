/* Every socket of a run, opened while the process still has its privilege. */
#ifndef TPROBE_NET_WIRE_SOCKETS_H
#define TPROBE_NET_WIRE_SOCKETS_H

#include "net/wire/guard.h"
#include "net/wire/inject.h"
#include "net/wire/route.h"
#include "net/wire/tap.h"

struct sockets {
    struct guard guard;
    struct injector *injector;
    ARRAY(struct tap *) taps;
    struct error tap_failure; /* why the last interface without a tap has none */
};

/* What the capture is sized for. */
struct capture_load {
    size_t targets; /* at once */
    bool tls;
};

/* An interface that cannot be captured on is left out, and fails only the targets behind it. */
bool sockets_open(struct sockets *sockets, const interface_list *interfaces,
                  struct capture_load load, uint64_t seed, struct error *error);

/* Takes zeroed ones too. */
void sockets_close(struct sockets *sockets);

/* The index in `taps` of the one that covers an interface, or their count. */
size_t sockets_find_tap(const struct sockets *sockets, unsigned interface);

#endif
