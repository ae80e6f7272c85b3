"""Tasks for the exact method's worker, where a child process can import them."""

import os
import time

from evfw.search.exact.worker import Abandoned


def where_am_i(channel):
    channel.send("started")
    return os.getpid()


def need_time(channel):
    if channel.call_seconds < 1:
        raise Abandoned
    return os.getpid()


def never_look_up(channel):
    channel.send(os.getpid())
    time.sleep(600)


def fail(channel):
    raise KeyError("lost")


def die(channel):
    os._exit(9)
