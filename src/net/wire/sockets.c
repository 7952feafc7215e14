#include "net/wire/sockets.h"

enum {
    /* Every slot of the kernel's ring is as long as the snap length. TLS needs
     * whole segments, which offloads merge up to the size of our window. */
    PLAIN_SNAP_LENGTH = 256,
    TLS_SNAP_LENGTH = 4352,
    SLOT_OVERHEAD = 80,
    LEAST_SLOTS = 2048,
    SLOTS_PER_TARGET = 32,
    MOST_BUFFER = 32 << 20,
};

static struct tap_settings settings_for(const struct guard *guard, struct capture_load load)
{
    const unsigned snap_length = load.tls ? TLS_SNAP_LENGTH : PLAIN_SNAP_LENGTH;
    const size_t size =
        (LEAST_SLOTS + load.targets * SLOTS_PER_TARGET) * (snap_length + SLOT_OVERHEAD);
    return (struct tap_settings){
        .first_port = guard->ports[0],
        .last_port = guard->ports[guard->count - 1],
        .snap_length = snap_length,
        .buffer_size = size < MOST_BUFFER ? size : MOST_BUFFER,
    };
}

bool sockets_open(struct sockets *sockets, struct capture_load load, uint64_t seed,
                  struct error *error)
{
    sockets->injector = injector_open(load.targets, error);
    if (!sockets->injector || !guard_open(&sockets->guard, seed, error))
        return false;
    const struct tap_settings settings = settings_for(&sockets->guard, load);
    sockets->tap = tap_open(&settings, error);
    return sockets->tap != NULL;
}

void sockets_close(struct sockets *sockets)
{
    tap_close(sockets->tap);
    injector_close(sockets->injector);
    guard_close(&sockets->guard);
    *sockets = (struct sockets){0};
}
