// For LD_PRELOAD: makes the monotonic clock, and waits on it, STANDIN_SLOW times slower, for pops and its radio alike.
#include <dlfcn.h>
#include <pthread.h>

#include <cstdlib>
#include <ctime>

#define LOOK_UP_REAL(name) static const auto real = reinterpret_cast<decltype(&name)>(dlsym(RTLD_NEXT, #name))

static long factor() {
    static const long value = std::getenv("STANDIN_SLOW") ? std::atol(std::getenv("STANDIN_SLOW")) : 1;
    return value;
}

static timespec scaled(const timespec &time, long times, long over) {
    constexpr __int128 second = 1000000000;
    const __int128 nanoseconds = (time.tv_sec * second + time.tv_nsec) * times / over;
    return {static_cast<time_t>(nanoseconds / second), static_cast<long>(nanoseconds % second)};
}

extern "C" {

int clock_gettime(clockid_t clock, timespec *time) noexcept {
    LOOK_UP_REAL(clock_gettime);
    const int result = real(clock, time);
    if (clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_COARSE) *time = scaled(*time, 1, factor());
    return result;
}

int nanosleep(const timespec *length, timespec *) {
    LOOK_UP_REAL(nanosleep);
    timespec left = scaled(*length, factor(), 1);
    while (real(&left, &left) != 0) continue;
    return 0;
}

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock, const timespec *until) {
    LOOK_UP_REAL(pthread_cond_clockwait);
    const timespec later = scaled(*until, clock == CLOCK_MONOTONIC ? factor() : 1, 1);
    return real(condition, mutex, clock, &later);
}

// A condition does not tell its clock, but only the calendar's times are past 10^9 s.
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const timespec *until) {
    return pthread_cond_clockwait(condition, mutex, until->tv_sec < 1000000000 ? CLOCK_MONOTONIC : CLOCK_REALTIME, until);
}
}
