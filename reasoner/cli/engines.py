"""The options that choose a back end."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.errors import SamewiseError

if TYPE_CHECKING:
    from reasoner.spark.cluster import Cluster


class Name(StrEnum):
    DUCKDB = "duckdb"
    SPARK = "spark"


Engine = Annotated[Name, typer.Option("--engine", case_sensitive=False, help="Work on this machine, or on a cluster.")]
Master = Annotated[
    str | None,
    typer.Option("--master", metavar="URL", help="Spark's master, such as spark://HOST:7077. Default: local."),
]


def cluster_for(context: typer.Context, engine: Name, master: str | None, memory: str | None) -> "Cluster | None":
    """It is closed when the command ends."""
    if engine is Name.DUCKDB:
        if master is not None:
            raise SamewiseError("--master names a Spark cluster; add --engine spark")
        return None
    from reasoner.spark.cluster import Cluster

    cluster = Cluster(master or "local[*]", memory)
    context.call_on_close(cluster.close)
    return cluster
