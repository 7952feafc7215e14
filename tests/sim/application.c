#include "sim/application.h"

enum {
    SEND_BUFFER = 256 << 10,
    WAKE_PARTS = 3, /* as on Linux, the writer wakes when a third of the buffer is free */
};

struct application application_accept(const struct stack_settings *settings, uint32_t first_byte,
                                      instant now)
{
    return (struct application){
        .written = first_byte + (settings->banner ? settings->page : 0),
        .requested = now,
        .buffered = first_byte,
    };
}

static uint32_t reply_size(const struct application *application,
                           const struct stack_settings *settings)
{
    if (application->method == 'H')
        return settings->headers;
    return settings->file && !application->ranged ? settings->file : settings->page;
}

void application_read(struct application *application, const struct stack_settings *settings,
                      const uint8_t *bytes, size_t count, instant now)
{
    application->requested = now;
    for (const uint8_t *byte = bytes; byte < bytes + count && !application->closed; byte++) {
        application->method = application->method ? application->method : *byte;
        application->ranged |= application->line_ends == 2 && *byte == 'R';
        application->line_ends = *byte == '\r' || *byte == '\n' ? application->line_ends + 1 : 0;
        if (application->line_ends == 4 && !settings->banner) {
            application->written += reply_size(application, settings);
            application->method = 0;
            application->ranged = false;
        }
    }
}

void application_write(struct application *application, uint32_t unacknowledged, instant now)
{
    const uint32_t end = unacknowledged + SEND_BUFFER;
    if (application->blocked && (int32_t)(end - application->buffered) < SEND_BUFFER / WAKE_PARTS)
        return;
    const bool fits = !seq_after(application->written, end);
    application->buffered = fits ? application->written : end;
    application->blocked = fits ? 0 : now;
}

instant application_deadline(const struct application *application,
                             const struct stack_settings *settings)
{
    if (application->closed)
        return NEVER;
    if (application->blocked)
        return settings->send_timeout ? application->blocked + settings->send_timeout : NEVER;
    return settings->idle_close ? application->requested + settings->idle_close : NEVER;
}

void application_give_up(struct application *application)
{
    application->written = application->buffered;
    application->blocked = 0;
    application->closed = true;
}
