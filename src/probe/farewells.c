#include "probe/farewells.h"

#include "packet/setback.h"

void farewells_note(struct farewells *farewells, const struct segment *sent)
{
    if (sent->flags & TCP_RST && sent->window & PARTING_SIGNED)
        farewells->ring[farewells->count++ % FAREWELLS_KEPT] =
            (struct farewell){sent->time, sent->seq, sent->src.port};
}

void farewells_repeat(const struct farewells *farewells, const struct prober_setup *setup,
                      struct wire *wire, instant since, instant until)
{
    for (const struct farewell *old = farewells->ring; old < farewells->ring + FAREWELLS_KEPT;
         old++) {
        const struct segment reset = {.src = {setup->source, old->port},
                                      .dst = setup->target,
                                      .seq = old->seq,
                                      .flags = TCP_RST};
        if (old->port && old->time > since && old->time < until)
            wire_send(wire, &reset);
    }
}
