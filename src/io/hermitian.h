/* Makes one Hermitian matrix of the two triangles that a file lists, and judges how they agree. */
#ifndef FD_IO_HERMITIAN_H
#define FD_IO_HERMITIAN_H

#include <math.h>

#include "base/dense.h"
#include "io/listing.h"

/* What a file has at a position on or below the diagonal, and at its mirror image. */
typedef struct {
    int64_t row;
    int64_t column;
    double complex lower; /* duplicates are summed; 0 if absent */
    double complex upper;
    int64_t lower_entry; /* in the listing, or -1 */
    int64_t upper_entry;
} fd_couple;

typedef struct {
    bool has_lower; /* something other than zero stands below the diagonal */
    bool has_upper;
    bool has_twice;        /* a position is listed in both triangles */
    double largest_single; /* of the entries that are listed in one only */
    double largest;
    double mismatch; /* |lower - conj(upper)| at `worst` */
    fd_couple worst;
} fd_agreement;

/* Whether an entry stands for its mirror image as well. */
static inline bool fd_is_mirrored(const fd_listing *listing, const fd_agreement *found)
{
    return listing->symmetry >= FD_SYMMETRIC ||
           (listing->symmetry == FD_UNSTATED && !(found->has_lower && found->has_upper));
}

/* max(bound, |value|), which seldom needs the modulus. */
static inline double fd_raise(double bound, double complex value)
{
    if (fabs(creal(value)) + fabs(cimag(value)) <= bound) {
        return bound;
    }
    return fmax(bound, cabs(value));
}

/* The value of the lower triangle. `has_lower` and `has_upper` must be known already. */
static inline double complex fd_reconcile(const fd_listing *listing, const fd_couple *couple,
                                          fd_agreement *found)
{
    const bool is_diagonal = couple->row == couple->column;
    const double complex lower = couple->lower;
    const double complex mirror = conj(is_diagonal ? lower : couple->upper);
    found->largest = fd_raise(found->largest, lower);
    if (lower == mirror) {
        found->has_twice |= !is_diagonal && lower != 0;
        return lower;
    }
    found->largest = fd_raise(found->largest, mirror);
    if (!is_diagonal && fd_is_mirrored(listing, found)) {
        const bool takes_upper = couple->lower_entry < 0 || (found->has_upper && !found->has_lower);
        if (takes_upper || couple->upper_entry < 0 || !found->has_upper) {
            found->largest_single = fd_raise(found->largest_single, takes_upper ? mirror : lower);
            return takes_upper ? mirror : lower;
        }
        found->has_twice = true;
    }
    const double mismatch = fd_raise(found->mismatch, lower - mirror);
    if (mismatch > found->mismatch) {
        found->mismatch = mismatch;
        found->worst = *couple;
    }
    return 0.5 * lower + 0.5 * mirror;
}

/* Adds what one thread found. */
void fd_merge_agreement(fd_agreement *total, const fd_agreement *part);

/* Passes, warns or refuses. */
fdgpu_status fd_judge_agreement(const fd_listing *listing, const fd_agreement *found);

#endif
