/* The operations of engines/engine.h over the blocks of a group, whichever engine and rank has
 * them. Only the team's leader decides what to do next. Its calls here become orders, which the
 * other ranks carry out in fd_crew_follow; so ranks whose arithmetic differs cannot drift apart. */
#ifndef FD_SOLVER_CREW_H
#define FD_SOLVER_CREW_H

#include "solver/facts.h"
#include "solver/plan.h"

/* A sum in memory of its own. */
typedef struct {
    double complex *room; /* the shifts and weights, and as much again for a rank's part */
    int capacity;
    int count;
    bool is_provisional;
} fd_kept_sum;

typedef struct {
    fd_team team;
    fd_blocks blocks;
    fd_plan plan;
    fd_facts *facts;   /* of all blocks.total blocks */
    fd_kept_sum *sums; /* each group's last */
    int group_count;
    fd_resolvent *results;
    int64_t result_capacity;
} fd_crew;

/* On all ranks, once `blocks` are taken: plans, loads, and shares the facts. */
fdgpu_status fd_crew_load(fd_crew *crew, const fd_options *options);

/* Frees all but the team. */
void fd_crew_release(fd_crew *crew);

/* ---- On the leader ---- */

fdgpu_status fd_crew_is_definite(fd_crew *crew, int group, double energy, fd_side side,
                                 bool *definite);

/* Evaluates, or where `sum` has no weights only factors. The results lie at [block * count + shift]
 * until the next call. */
fdgpu_status fd_crew_resolve(fd_crew *crew, int group, const fd_pole_sum *sum,
                             const fd_resolvent **results);

/* Straight after the load: the weighted sum of the engines' responses. */
fdgpu_status fd_crew_respond(fd_crew *crew, int group, const fd_pole_sum *sum, double *response);

/* Straight after an evaluation: writes the outputs, and gives the weighted sum of tr(PX). */
fdgpu_status fd_crew_collect(fd_crew *crew, int group, double *observable);

fdgpu_status fd_crew_dismiss(fd_crew *crew);

/* ---- On the other ranks, until they are dismissed ---- */

fdgpu_status fd_crew_follow(fd_crew *crew);

/* ---- On all ranks, after a solve ---- */

/* Writes W for each of this rank's blocks whose matrix is not NULL. */
fdgpu_status fd_crew_recollect(fd_crew *crew, fdgpu_matrix *const *energy_densities);

#endif
