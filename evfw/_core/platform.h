/* The little that differs between systems: a clock, and whether OpenMP is in. */
#ifndef EVFW_PLATFORM_H
#define EVFW_PLATFORM_H

#ifdef _WIN32
#define NOMINMAX
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
static inline double evfw_now(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}
#else
#include <time.h>
static inline double evfw_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

#ifdef _OPENMP
#define EVFW_HAS_OPENMP 1
#else
#define EVFW_HAS_OPENMP 0
#endif

#endif
