/* A group's last evaluation as the caller's result, with warnings where it is of little use. */
#ifndef FD_SOLVER_REPORT_H
#define FD_SOLVER_REPORT_H

#include "solver/probe.h"

/* `observable` is the weighted sum of tr(PX). The times are left 0. */
fdgpu_status fd_report_group(const fd_search *search, fd_mu_error mu_error, double observable,
                             fdgpu_result *result);

/* The result of the whole: sums over the groups, and the mu and the gap of the first. */
fdgpu_result fd_combine_groups(int count, const fdgpu_result *groups);

#endif
