/* How the sweeps on the band report their results. Kernels read this too. */
#ifndef FD_DEVICE_BAND_TERMS_H
#define FD_DEVICE_BAND_TERMS_H

/* What row i of an elimination S = L U leaves behind. */
enum {
    FD_TERM_LOGARITHM, /* log |u_ii| */
    FD_TERM_ANGLE,     /* -|arg u_ii| */
    FD_TERM_GROWTH,    /* sum_k |l_ik| |u_ki|, where |z| may be |Re z| + |Im z| */
    FD_TERMS
};

/* The sums of the first two terms, the largest of the third, and the two parts of a trace. */
enum { FD_SUMMARY_TRACE = FD_TERMS, FD_SUMMARY_SIZE = FD_TERMS + 2 };

#endif
