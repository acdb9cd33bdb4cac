/* What every rank knows of a block once it is loaded, and the rounding that follows from it. */
#ifndef FD_SOLVER_FACTS_H
#define FD_SOLVER_FACTS_H

#include "solver/hosted.h"

typedef struct {
    int reporters; /* 1, unless the ranks' lists of blocks are at odds */
    int group;
    fdgpu_engine engine;
    fdgpu_device device;
    bool has_overlap;
    bool is_sparse;
    /* One load serves all shifts, so its rounding is one change of H rather than one for each. */
    bool loads_once;
    double weight;
    double size; /* the levels that are kept */
    fd_survey survey;
    fd_loaded loaded;

    /* Rounding moves a level at E by about roundoff (load_growth + |E| condition), before any
     * shift. */
    double roundoff;
    double load_growth;
    double condition; /* of S, from above */
    double drift;     /* how far a level may lie from where it did in the last solve */
} fd_facts;

/* For loops over very many blocks, where fmin and fmax are calls. A NaN in `b` gives `a`. */
static inline double fd_lesser(double a, double b)
{
    return b < a ? b : a;
}

static inline double fd_greater(double a, double b)
{
    return b > a ? b : a;
}

/* No level of the block is larger in size. */
static inline double fd_largest_level(const fd_facts *facts)
{
    return facts->survey.hamiltonian.norm * facts->loaded.inverse_norm;
}

static inline double fd_load_blur(const fd_facts *facts, double energy_size)
{
    return facts->roundoff * (facts->load_growth + energy_size * facts->condition);
}

#endif
