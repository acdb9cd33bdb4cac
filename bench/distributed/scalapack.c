/* P by pdsyevd, from the occupied vectors alone and in one triangle. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "distributed/problem.h"
#include "support/measure.h"

#define MATRIX double *, const int *, const int *, const int *
void pdpotrf_(const char *, const int *, MATRIX, int *, size_t);
void pdsygst_(const int *, const char *, const int *, MATRIX, MATRIX, double *, int *, size_t);
void pdsyevd_(const char *, const char *, const int *, MATRIX, double *, MATRIX, double *,
              const int *, int *, const int *, int *, size_t, size_t);
void pdtrsm_(const char *, const char *, const char *, const char *, const int *, const int *,
             const double *, MATRIX, MATRIX);
void pdsyrk_(const char *, const char *, const int *, const int *, const double *, MATRIX,
             const double *, MATRIX);
void pdsymm_(const char *, const char *, const int *, const int *, const double *, MATRIX, MATRIX,
             const double *, MATRIX);
void pdsyr2k_(const char *, const char *, const int *, const int *, const double *, MATRIX, MATRIX,
              const double *, MATRIX);

static const int first = 1;
static const double one = 1;
static const double zero = 0;

#define WHOLE(array) (array), &first, &first, own->problem->descriptor

static int work_size(const problem *p)
{
    return 3 * (p->rows + 4 * p->block) * (p->columns + 4 * p->block) + 10 * p->size;
}

static int integer_count(const problem *p)
{
    return 7 * p->size + 8 * p->grid_columns + 2;
}

peer make_peer(const problem *p)
{
    return (peer){.problem = p,
                  .a = local_array(p),
                  .factor = local_array(p),
                  .vectors = local_array(p),
                  .levels = zeroed_array(p->size, sizeof(double)),
                  .p = local_array(p),
                  .work = zeroed_array(work_size(p), sizeof(double)),
                  .integers = zeroed_array(integer_count(p), sizeof(int))};
}

void free_peer(peer *own)
{
    void *arrays[] = {own->a, own->factor, own->vectors, own->levels,
                      own->p, own->work,   own->integers};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        free(arrays[i]);
    }
}

static int occupied(const peer *own, int count, double mu)
{
    while (count > 0 && own->levels[count - 1] > mu + bench_kT * log(1e9)) {
        count--;
    }
    return count;
}

void occupy_vectors(peer *own, int count, double mu)
{
    const problem *p = own->problem;
    count = occupied(own, count, mu);
    for (int j = 0; j < p->columns && global_column(p, j) < count; j++) {
        const double root = 1 / sqrt(1 + exp((own->levels[global_column(p, j)] - mu) / bench_kT));
        for (int i = 0; i < p->rows; i++) {
            own->vectors[i + (int64_t)j * p->rows] *= root;
        }
    }
    pdsyrk_("L", "N", &p->size, &count, &one, WHOLE(own->vectors), &zero, WHOLE(own->p));
}

static void copy_local(const problem *p, const double *source, double *target)
{
    memcpy(target, source, (size_t)p->rows * (size_t)p->columns * sizeof(double));
}

void congruence_by_scalapack(peer *own, bool forward)
{
    const int *size = &own->problem->size;
    copy_local(own->problem, own->problem->h, own->a);
    if (forward) {
        pdsygst_(&first, "L", size, WHOLE(own->a), WHOLE(own->factor), &(double){0}, &(int){0}, 1);
    } else {
        pdtrsm_("L", "L", "T", "N", size, size, &one, WHOLE(own->factor), WHOLE(own->a));
        pdtrsm_("R", "L", "N", "N", size, size, &one, WHOLE(own->factor), WHOLE(own->a));
    }
}

void factor_by_scalapack(peer *own)
{
    copy_local(own->problem, own->problem->s, own->factor);
    pdpotrf_("L", &own->problem->size, WHOLE(own->factor), &(int){0}, 1);
}

void solve_by_scalapack(peer *own, bool has_overlap, double mu)
{
    const problem *p = own->problem;
    int info = 0;
    if (has_overlap) {
        congruence_by_scalapack(own, true);
    } else {
        copy_local(p, p->h, own->a);
    }
    pdsyevd_("V", "L", &p->size, WHOLE(own->a), own->levels, WHOLE(own->vectors), own->work,
             &(int){work_size(p)}, own->integers, &(int){integer_count(p)}, &info, 1, 1);
    const int count = occupied(own, p->size, mu);
    if (has_overlap) {
        pdtrsm_("L", "L", "T", "N", &p->size, &count, &one, WHOLE(own->factor),
                WHOLE(own->vectors));
    }
    occupy_vectors(own, count, mu);
}

/* The two-sided updates of a reduction with panels of one block, and none of its other work. */
void update_by_pblas(peer *own)
{
    const problem *p = own->problem;
    const int *layout = p->descriptor;
    copy_local(p, p->h, own->a);
    for (int start = 1 + p->block; start <= p->size; start += p->block) {
        const int rest = p->size - start + 1;
        const int panel = start - p->block;
        pdsymm_("L", "L", &rest, &p->block, &one, own->a, &start, &start, layout, own->a, &start,
                &panel, layout, &zero, own->vectors, &start, &panel, layout);
        pdsyr2k_("L", "N", &rest, &p->block, &(double){-0.1}, own->a, &start, &panel, layout,
                 own->vectors, &start, &panel, layout, &one, own->a, &start, &start, layout);
    }
}
