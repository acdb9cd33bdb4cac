/* A row of fits along which one parameter changes, and the prediction of the next by a polynomial
 * through the last few. */
#ifndef FD_POLES_PATH_H
#define FD_POLES_PATH_H

#include "poles/iterate.h"

typedef enum { FD_ALONG_LEVEL, FD_ALONG_KNEE, FD_ALONG_PINCH } fd_parameter;

/* The Newton steps for 25, 40 and 100 poles are fewest with a cubic. */
enum { FD_PATH_HISTORY = 4 };

typedef struct {
    double position; /* the variable of the polynomial */
    double log_level;
    /* asinh x, then log w and log z of each term */
    double coordinates[FD_MAX_NODES + 4 * FD_MAX_TERMS];
} fd_waypoint;

typedef struct {
    fd_parameter parameter;
    fd_iterate fit; /* at the newest waypoint */
    fd_waypoint points[FD_PATH_HISTORY];
    int count; /* of all so far; the newest is at (count - 1) % FD_PATH_HISTORY */
} fd_path;

/* Forgets the waypoints, and makes the path's fit the first. */
void fd_path_begin(fd_path *path, fd_parameter parameter);
void fd_path_extend(fd_path *path, const fd_iterate *fit);

/* The parameter at the newest waypoint. */
double fd_path_value(const fd_path *path);

void fd_path_predict(const fd_path *path, double value, fd_iterate *fit);

/* The fit with exactly this y, which lies between the last two waypoints. */
void fd_path_predict_y(const fd_path *path, double y, fd_iterate *fit);

#endif
