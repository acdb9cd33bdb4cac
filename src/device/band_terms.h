/* How the sweeps on the band report their results. Kernels read this too. */
#ifndef FD_DEVICE_BAND_TERMS_H
#define FD_DEVICE_BAND_TERMS_H

/* What row i of an elimination S = L U leaves behind. Here |z| may be |Re z| + |Im z|. */
enum {
    FD_TERM_LOGARITHM,   /* log |u_ii| */
    FD_TERM_ANGLE,       /* -|arg u_ii| */
    FD_TERM_GROWTH,      /* sum_k |l_ik| |u_ki| */
    FD_TERM_MULTIPLIERS, /* sum_(k < i) |l_ik|^2 */
    FD_TERM_CARRIER,     /* the squared norm of the carrier's column i */
    FD_TERMS
};

/* What a whole sweep comes to. */
enum {
    FD_SUMMARY_LOG_DETERMINANT = 0, /* complex */
    FD_SUMMARY_TRACE = 2,           /* complex */
    FD_SUMMARY_GROWTH = 4,
    FD_SUMMARY_GAIN, /* by how much a relative error in a diagonal block of G can grow */
    FD_SUMMARY_SIZE
};

#endif
