/* A forked child solves, whatever its parent has done or is doing. */
#include <omp.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "hosts/models.h"

enum { SIZE = 200 };

/* The child goes on with the parent's handle. */
static void check_child(ring r, int least_threads, int most_threads)
{
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        const int threads = threads_in_use(r.solver);
        CHECK(threads >= least_threads && threads <= most_threads);
        solve_ring(r);
        diagonalise_ring(r);
        _exit(0);
    }
    int status = -1;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static sem_t has_begun;
static sem_t may_go_on;

static int wait_once(void *has_waited, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    if (!*(bool *)has_waited) {
        *(bool *)has_waited = true;
        CHECK(sem_post(&has_begun) == 0 && sem_wait(&may_go_on) == 0);
    }
    return 0;
}

static void *solve_slowly(void *unused)
{
    const ring r = make_ring(SIZE, FDGPU_ENGINE_BAND, 3);
    bool has_waited = false;
    CHECK_OK(r.solver, fdgpu_set_progress(r.solver, wait_once, &has_waited));
    solve_ring(r);
    free_ring(r);
    return unused;
}

/* A pthread BLAS has threads from the start. */
static bool is_alone(void)
{
    struct stat tasks;
    CHECK(stat("/proc/self/task", &tasks) == 0);
    return tasks.st_nlink == 3; /* itself, its parent, and one thread */
}

int main(void)
{
    const ring r = make_ring(SIZE, FDGPU_ENGINE_BAND, 2);
    test_case("before any thread");
    check_child(r, is_alone() ? 2 : 1, 2);

    test_case("after the host's own parallel region");
    int threads = 0;
#pragma omp parallel num_threads(2) reduction(+ : threads)
    threads++;
    check_child(r, 1, threads > 1 ? 1 : 2);

    test_case("after a solve on two threads");
    solve_ring(r);
    check_child(r, 1, 1);

    test_case("after the host has ended its workers");
    CHECK(omp_pause_resource_all(omp_pause_hard) == 0);
    usleep(20000); /* until the kernel has let them go */
    check_child(r, is_alone() ? 2 : 1, 2);

    test_case("during another thread's solve, on three threads");
    pthread_t thread;
    CHECK(sem_init(&has_begun, 0, 0) == 0 && sem_init(&may_go_on, 0, 0) == 0);
    CHECK(pthread_create(&thread, NULL, solve_slowly, NULL) == 0 && sem_wait(&has_begun) == 0);
    check_child(r, 1, 2);
    CHECK(sem_post(&may_go_on) == 0 && pthread_join(thread, NULL) == 0);
    free_ring(r);
    return 0;
}
