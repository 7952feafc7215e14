#include "result/sft.h"

#include <math.h>

double sft_from_retries(double rto, unsigned retries, double cap)
{
    double total = 0;
    for (unsigned resend = 1; resend < retries; resend++) {
        rto = fmin(2 * rto, cap);
        total += rto;
    }
    return total;
}

unsigned sft_retries_within(double rto, double deadline, double cap)
{
    enum {
        MOST = 100000 /* ends the loop for an RTO of zero */
    };
    unsigned retries = 1;
    double elapsed = fmin(rto, cap);
    for (; retries < MOST; retries++) {
        rto = fmin(2 * rto, cap);
        elapsed += rto;
        if (elapsed > deadline)
            break;
    }
    return retries;
}
