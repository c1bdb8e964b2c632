"""A process that has imported the product and read its rules, and forks for each command it is sent.

A request is a line of JSON on standard input, and the answer is the command's exit status.
"""

import atexit
import gc
import json
import os
import pkgutil
import sys
import traceback
from contextlib import suppress
from importlib import import_module

_LIBRARIES = ("httpcore", "networkx", "typer._adapters")
_NOT_FOR_COMMANDS = ("reasoner.service", "reasoner.spark")


def serve():
    _warm_up()
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            status = 1
            try:
                status = _command(*json.loads(line))
            finally:
                os._exit(status)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def _warm_up():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # threads do not survive a fork
    gc.disable()
    for name in (*_LIBRARIES, *_modules("reasoner"), *_modules("fetchers")):
        with suppress(Exception):  # the command that needs a broken module will report it
            import_module(name)
    with suppress(Exception):
        import_module("reasoner.language.rulebook").read_rulebook([], [], {})
        for database in [import_module("reasoner.engine.database").Database(None, None) for _ in range(2)]:
            database.close()
    gc.freeze()
    gc.enable()


def _modules(package):
    for module in pkgutil.iter_modules(import_module(package).__path__, f"{package}."):
        if module.name not in _NOT_FOR_COMMANDS:
            yield from _modules(module.name) if module.ispkg else [module.name]


def _command(arguments, folder, environment, stdout, stderr):
    for number, path, flags in ((0, os.devnull, os.O_RDONLY), (1, stdout, os.O_WRONLY), (2, stderr, os.O_WRONLY)):
        os.dup2(os.open(path, flags), number)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = arguments
    try:
        import_module("reasoner.cli.main").main()
        return 0
    except SystemExit as ending:
        return ending.code or 0
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()


if __name__ == "__main__":
    serve()
