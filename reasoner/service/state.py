"""What the routes of one service share."""

from typing import Annotated

from fastapi import Depends, Request

from reasoner.service.jobs import Jobs
from reasoner.service.queries import Queries
from reasoner.service.served import ServedRuns
from reasoner.service.settings import Settings
from reasoner.store.catalog import Catalog


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.catalog = Catalog(settings.workspace, create=not settings.read_only)
        self.runs = ServedRuns(self.catalog, settings.memory)
        self.jobs = Jobs(settings, self.runs.follow)
        self.queries = Queries(settings)

    def close(self) -> None:
        self.queries.close()
        self.jobs.close()
        self.runs.close()


async def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceOf = Annotated[Service, Depends(service_of)]
