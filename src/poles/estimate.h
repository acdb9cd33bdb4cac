/* How many poles a request will take, before any is computed. */
#ifndef FD_POLES_ESTIMATE_H
#define FD_POLES_ESTIMATE_H

#include "poles/iterate.h"

/* For the paper's sets, never too many. The goal's n is not read. */
int fd_estimate_count(const fd_goal *goal);

/* By how much one more pole raises log y. */
double fd_estimate_gain(const fd_goal *goal);

#endif
