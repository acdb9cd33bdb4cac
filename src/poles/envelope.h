/* The error that a fit may have at x, as a share e(x) of its level. e is 1 for x <= 0, and
 *
 *     e = pinch^b / (1 + s^2 / (s + 1/4))  for s = x / knee > 0,
 *
 * where b is a bump of height 1 on the right flank of the smearing. So e <= min(1, knee / x). */
#ifndef FD_POLES_ENVELOPE_H
#define FD_POLES_ENVELOPE_H

#include "device/target.h"

typedef struct {
    double knee;
    double pinch;
} fd_envelope;

/* e = 1, as in the paper. */
#define FD_FLAT_ENVELOPE ((fd_envelope){INFINITY, 1})

double fd_envelope_at(fd_envelope envelope, double x);

/* The jet of r / e from that of r, where `height` is e(x). */
fd_jet fd_over_envelope(fd_envelope envelope, double x, double height, fd_jet residual);

#endif
