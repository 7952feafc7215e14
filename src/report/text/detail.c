#include "report/text/detail.h"

#include <stdint.h>

#include "base/array.h"

#define ALL SIZE_MAX

const struct detail full_detail = {true, true, true, true, true, ALL, ALL, ALL, 5, ALL};

/* Notes may be warnings, so they go late. What a failed rule's packets showed goes last. */
static const struct detail brief[] = {
    /* everything, remarks, expectations, reasons, states; notes, failures, trials, ladders, senders
     */
    {false, true, true, true, true, ALL, ALL, ALL, 3, 10},
    {false, false, true, true, true, ALL, ALL, ALL, 2, 10},
    {false, false, false, true, true, ALL, ALL, ALL, 1, 7},
    {false, false, false, false, true, ALL, ALL, ALL, 1, 5},
    {false, false, false, false, false, ALL, ALL, ALL, 0, 5},
    {false, false, false, false, false, 4, ALL, ALL, 0, 5},
    {false, false, false, false, false, 3, ALL, ALL, 0, 5},
    {false, false, false, false, false, 2, ALL, ALL, 0, 3},
    {false, false, false, false, false, 1, ALL, 24, 0, 3},
    {false, false, false, false, false, 0, ALL, 16, 0, 3},
    {false, false, false, false, false, 0, 6, 12, 0, 0},
    {false, false, false, false, false, 0, 3, 8, 0, 0},
    {false, false, false, false, false, 0, 0, 4, 0, 0},
};

const struct detail *brief_detail(size_t index)
{
    return index < COUNT_OF(brief) ? &brief[index] : NULL;
}
