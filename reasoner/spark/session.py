"""Starts and stops Spark, and keeps its log off the terminal."""

import logging
import os
import re
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.find_spark_home import _find_spark_home
from pyspark.java_gateway import launch_gateway

from reasoner.errors import SamewiseError

_SETTINGS = {
    "spark.app.name": "samewise",
    "spark.ui.showConsoleProgress": "false",
    "spark.cleaner.periodicGC.interval": "1min",  # old shuffles leave the disks only then
    "spark.locality.wait": "0",  # every executor is as near to the files as any other
}
# Java only schedules and moves bytes here, so on one machine its best compiler costs more than it saves.
_LIGHT_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
_LOCAL_SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.killEnabled": "false",
    "spark.driver.extraJavaOptions": _LIGHT_JAVA,
    "spark.executor.extraJavaOptions": _LIGHT_JAVA,
    "spark.shuffle.io.retryWait": "1s",
}
_SECONDS_TO_STOP = 20


@contextmanager
def started(master: str) -> Iterator[Any]:
    """A SparkContext. Other settings come from Spark's own spark-defaults.conf."""
    is_local = master.startswith("local")
    settings = SparkConf().setMaster(master).setAll(list((_SETTINGS | (_LOCAL_SETTINGS if is_local else {})).items()))
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory("", "samewise-", ignore_cleanup_errors=True)))
        log = stack.enter_context((scratch / "log").open("wb"))
        # Py4J reports an interruption to the root logger, which prints it unless it has a handler.
        logging.root.addHandler(quiet := logging.NullHandler())
        stack.callback(logging.root.removeHandler, quiet)
        stack.callback(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
        try:
            with _variables(_defaults(master, scratch)), warnings.catch_warnings(action="ignore"):
                gateway = launch_gateway(settings, {"stdout": log, "stderr": log})
                stack.callback(_end_java, gateway)
                context = SparkContext(conf=settings, gateway=gateway)
        except (Py4JError, PySparkException, OSError) as error:
            cause = cause_in((scratch / "log").read_text("utf-8", "replace") + f"\n{error}")
            raise SamewiseError(f"cannot start Spark with the master {master}: {cause}") from None
        stack.callback(_stop, context)
        yield context


def cause_in(trace: str) -> str:
    """The gist of a log or a stack trace."""
    causes = re.findall(r"^.*?\b[\w.$]*(?:Error|Exception): (.+)", trace, re.MULTILINE)
    return str(causes[-1] if causes else trace.strip().partition("\n")[0])


def _defaults(master: str, scratch: Path) -> dict[str, str]:
    variables = {"PYSPARK_PYTHON": sys.executable}
    if master.startswith("local-cluster"):
        # Its workers write into Spark's home, which is among the installed packages.
        installed = Path(_find_spark_home())
        for name in ("bin", "jars", "python"):
            (scratch / name).symlink_to(installed / name)
        variables |= {"SPARK_HOME": str(scratch), "SPARK_SCALA_VERSION": "2.13"}
    given = {name: os.environ[name] for name in variables if name in os.environ}
    return variables | given | ({"SPARK_LOCAL_IP": "127.0.0.1"} if master.startswith("local") else {})


@contextmanager
def _variables(values: Mapping[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def _stop(context: Any) -> None:
    with suppress(Py4JError, OSError), warnings.catch_warnings(action="ignore"):
        context.stop()


def _end_java(gateway: Any) -> None:
    """It ends when its input does."""
    gateway.close()
    SparkContext._gateway = SparkContext._jvm = None
    if gateway.proc:
        gateway.proc.stdin.close()
        try:
            gateway.proc.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            gateway.proc.kill()
