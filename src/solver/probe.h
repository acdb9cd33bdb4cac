/* A group's solve in progress, and its one move: an evaluation at a trial mu, with poles that cover
 * the spectrum and meet the demand as far as it is known. */
#ifndef FD_SOLVER_PROBE_H
#define FD_SOLVER_PROBE_H

#include "solver/choice.h"
#include "solver/locate.h"
#include "solver/mu_error.h"
#include "solver/refit.h"

typedef struct {
    /* Kept from one solve to the next. */
    fd_edges edges;
    fd_counts counts;
    fd_location location;
    fd_demand demand;
    fd_approximant base; /* the set that was chosen */
    double base_mu;      /* where it was last evaluated */
    fd_refit refit;
    fd_approximant *approximant; /* of the last evaluation: the base, or its refit */
    fd_evaluation evaluation;    /* the last */
    bool is_warm;                /* its mu is a good start, with no need to count levels */

    /* Of this solve. */
    fd_group group;
    int probes;
    int evaluations; /* the probes that solved any system */
    bool may_refit;
    bool has_counted; /* the stairs are bounded */
    bool is_located;
    double electrons;    /* that the search is for */
    bool is_stale;       /* the evaluation showed that its poles are not good enough */
    bool has_same_poles; /* as the evaluation before */
    bool is_guided;      /* the guide's mu stands for the smearing's, since the count is flat */
} fd_search;

/* Takes the loaded blocks of a group. */
fdgpu_status fd_search_start(fd_crew *crew, const fd_options *options, int group,
                             fd_search *search);

void fd_search_release(fd_search *search);

/* Where the last solve's mu has moved with H, to first order if the engines can tell. */
fdgpu_status fd_search_forecast(fd_search *search, double *mu);

/* In kT: how far the model levels predict the count. */
double fd_model_range(const fd_options *options);

/* Brackets mu by counts of levels. */
fdgpu_status fd_search_locate(fd_search *search);

/* With a `half_gap` above 0, a set for the step function may be used. */
fdgpu_status fd_probe(fd_search *search, double mu, double half_gap);

/* Likewise with no poles at all, for a mu that far below every level. */
fdgpu_status fd_probe_empty(fd_search *search, double mu, double half_gap);

/* The last evaluation's count less the one that is wanted. */
double fd_excess(const fd_search *search);

/* An excess that the search accepts; and one that the count's own error can explain. */
double fd_count_tolerance(const fd_search *search);
double fd_count_noise(const fd_search *search);

/* Whether the count is flat in mu, as far as the approximation can tell. */
bool fd_is_flat(const fd_search *search);

/* Whether the last evaluation lies in a gap, and there is as near to the count as the smearing lets
 * the approximation tell. */
bool fd_rests_in_gap(const fd_search *search);

/* For the last evaluation of a solve with an electron count. */
fd_mu_error fd_search_mu_error(const fd_search *search);

fd_occupied fd_search_occupied(const fd_search *search);

/* Lets the next solve ask less of its poles, if it can. */
void fd_search_relax(fd_search *search);

#endif
