"""Running a function in a process of its own, under caps on memory and processor time."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import django
import psutil
from django.apps import apps
from django.test.utils import setup_test_environment
from django.urls import get_resolver

MEMORY = 768 * 1024**2  # of address space, beyond what the loaded program has


def run_capped(function, *arguments, seconds):
    """A cap that is met raises `MemoryError` or `BrokenProcessPool`."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, function.__module__])
    with ProcessPoolExecutor(1, context, _cap, (seconds,)) as pool:
        return pool.submit(function, *arguments).result()


def _cap(seconds):
    memory = psutil.Process().memory_info().vms + MEMORY
    resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))


if not apps.ready:  # in the process that each case is forked from
    django.setup()
    setup_test_environment()
    get_resolver().check()
