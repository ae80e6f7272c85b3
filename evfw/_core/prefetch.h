/* A hint that memory is about to be read. Without it, things only take longer. */
#ifndef EVFW_PREFETCH_H
#define EVFW_PREFETCH_H

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) (void)(address)
#endif

#endif
