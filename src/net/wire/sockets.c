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

bool sockets_open(struct sockets *sockets, const interface_list *interfaces,
                  struct capture_load load, uint64_t seed, struct error *error)
{
    sockets->injector = injector_open(load.targets, error);
    if (!sockets->injector || !guard_open(&sockets->guard, seed, error))
        return false;
    error_set(&sockets->tap_failure,
              "a route changed to an interface that was not in use when the run began; run again");
    const struct tap_settings settings = settings_for(&sockets->guard, load);
    ARRAY_EACH(interface, *interfaces) {
        struct tap *tap = tap_open(*interface, &settings, &sockets->tap_failure);
        if (tap)
            ARRAY_PUSH(sockets->taps, tap);
    }
    return true;
}

void sockets_close(struct sockets *sockets)
{
    ARRAY_EACH(tap, sockets->taps)
        tap_close(*tap);
    ARRAY_FREE(sockets->taps);
    injector_close(sockets->injector);
    sockets->injector = NULL;
    guard_close(&sockets->guard);
}

size_t sockets_find_tap(const struct sockets *sockets, unsigned interface)
{
    size_t index = 0;
    while (index < sockets->taps.count && !tap_covers(sockets->taps.items[index], interface))
        index++;
    return index;
}
