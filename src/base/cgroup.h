/* The memory limits of Linux's control groups, in both versions. A batch system or a container puts
 * the limit on some ancestor of the process's own group. */
#ifndef FD_BASE_CGROUP_H
#define FD_BASE_CGROUP_H

/* The least that any of those groups has left, or infinity. `process` is a folder like /proc/self.
 */
double fd_cgroup_room(const char *process);

/* The integer after `key` at the start of a line of a file, or infinity where there is none. */
double fd_read_figure(const char *folder, const char *name, const char *key);

#endif
