#include "capture/ending.h"

#include <stdarg.h>
#include <stdio.h>

bool ending_set(struct ending *ending, enum ending_kind kind)
{
    if (ending->kind == ENDING_CLEAN)
        ending->kind = kind;
    return false;
}

bool ending_fail(struct ending *ending, const char *format, ...)
{
    if (ending->kind != ENDING_CLEAN)
        return false;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(ending->cause.message, sizeof ending->cause.message, format, arguments);
    va_end(arguments);
    return ending_set(ending, ENDING_FAILED);
}
