"""A SPARQL endpoint on loopback, with a switch for each way in which real ones misbehave.

with serve("<x:a> <x:p> <x:b> .", latency=0.2, row_cap=100) as server:
    ...  # server.url, server.queries
"""

import contextlib
import functools
import gzip
import json
import random
import re
import socket
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import pyoxigraph

JSON = {"Content-Type": "application/sparql-results+json"}
HTML = {"Content-Type": "text/html"}
EMPTY = b'{"head":{"vars":["s","p","o"]},"results":{"bindings":[]}}'
TRACE = b"\nSPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException\n\tat java.util.concurrent.FutureTask"

# Each turns the right body into a status, headers and a body. "hang", "drip" and "drop" are faults too.
FAULTS = {
    "anytime": lambda body: (200, JSON | {"X-SQL-State": "S1TAT", "X-SQL-Message": "RC...: incomplete"}, EMPTY),
    "206": lambda body: (206, JSON, EMPTY),
    "trace": lambda body: (200, JSON, body[: len(body) // 2] + TRACE),
    "qlever-cut": lambda body: (200, JSON, body + b"\n !!!!>># An error has occurred"),
    "fuseki-cut": lambda body: (200, JSON, body + b"\n##  Query cancelled due to timeout during execution   ##\n##"),
    "closed": lambda body: (200, JSON | {"Content-Length": str(len(body))}, body[: len(body) // 2]),
    "qlever-timeout": lambda body: (429, JSON, b'{"exception": "Operation timed out"}'),
    "fuseki-timeout": lambda body: (503, {}, b"Query timed out"),
    "500": lambda body: (500, {}, b"Internal error"),
    "502": lambda body: (502, HTML, b"<html>Bad Gateway</html>"),
    "404": lambda body: (404, HTML, b"<html>Not Found</html>"),
    "throttle": lambda body: (429, {"Retry-After": "0"}, b"Too many requests"),
    "throttle-long": lambda body: (429, {"Retry-After": "3600"}, b"Too many requests"),
    "banned": lambda body: (403, {}, b"You have been banned until tomorrow"),
    "html": lambda body: (200, HTML, b"<!doctype html><html><form></form></html>"),
    "gzip": lambda body: (200, JSON | {"Content-Encoding": "gzip"}, gzip.compress(body)),
    "gzip-cut": lambda body: (200, JSON | {"Content-Encoding": "gzip"}, gzip.compress(body)[:-9]),
}


@functools.lru_cache(maxsize=256)
def query_in(form):
    return parse_qs(form).get("query", [None])[0]


class Request(NamedTuple):
    method: str
    path: str
    headers: object
    client_port: int


@dataclass
class Server:
    """The fields down to `documents` are the switches of `serve`. They can be changed while it runs."""

    store: pyoxigraph.Store
    latency: float = 0
    # A name in FAULTS, a (status, headers, body), or a function from the query to one of those or None.
    fault: object = None
    faults: list = field(default_factory=list)  # the same, one for each of the next queries
    row_cap: int | None = None
    cap_header: bool = False  # announce the cap as Virtuoso does
    sort_limit: int | None = None  # refuse ORDER BY with OFFSET + LIMIT above this
    shuffle: bool = False  # rows without ORDER BY come in any order
    sparql10: bool = False
    ascii_only: bool | str = False  # True: refuse other characters; "silent": misread them
    get_only: bool = False
    max_url: int | None = None
    max_iris: int | None = None  # in a query
    xml: bool = False
    virtuoso_json: bool = False  # "typed-literal" and "nodeID://"
    authorization: str | None = None  # the header to demand
    redirect: tuple | None = None  # (status, URL) for every request to /sparql
    documents: dict = field(default_factory=dict)  # path: (content type, body) or (status, headers, body)

    origin: str = ""
    url: str = ""
    queries: list = field(default_factory=list)
    requests: list = field(default_factory=list)
    most_at_once: int = 0
    at_once: int = 0
    lock: object = field(default_factory=threading.Lock)
    stopped: object = field(default_factory=threading.Event)

    def evaluate(self, query):
        refusal = self.refusal(query)
        if refusal:
            return refusal
        if self.ascii_only:
            query = query.encode().decode("ascii", "replace").replace("\ufffd", "_")
        page = None
        if self.shuffle and "ORDER BY" not in query and (page := re.search(r"LIMIT (\d+)(?: OFFSET (\d+))?$", query)):
            query = query[: page.start()]
        try:
            result = self.store.query(query, use_default_graph_as_union=True)
        except SyntaxError as error:
            return 400, {}, str(error).encode()
        if isinstance(result, pyoxigraph.QueryTriples):
            return 200, {"Content-Type": "text/turtle"}, result.serialize(format=pyoxigraph.RdfFormat.N_TRIPLES)
        body, headers = result.serialize(format=pyoxigraph.QueryResultsFormat.JSON), JSON
        if isinstance(result, pyoxigraph.QuerySolutions) and (self.row_cap or page):
            document = json.loads(body)
            rows = document["results"]["bindings"]
            if page:
                rows = random.sample(rows, len(rows))[int(page[2] or 0) :][: int(page[1])]
            if self.cap_header and len(rows) >= self.row_cap:
                headers = headers | {"X-SPARQL-MaxRows": str(self.row_cap)}
            document["results"]["bindings"] = rows[: self.row_cap]
            body = json.dumps(document, separators=(",", ":")).encode()
        if self.xml:
            parsed = pyoxigraph.parse_query_results(body, pyoxigraph.QueryResultsFormat.JSON)
            body = parsed.serialize(format=pyoxigraph.QueryResultsFormat.XML)
            headers = headers | {"Content-Type": "application/sparql-results+xml"}
        if self.virtuoso_json:
            body = body.replace(b'"bnode","value":"', b'"bnode","value":"nodeID://')
            body = re.sub(rb'"literal"(,"value":"[^"]*","datatype")', rb'"typed-literal"\1', body)
        return 200, headers, body

    def refusal(self, query):
        if self.sparql10 and re.search(r"\b(VALUES|BIND|COUNT|IN|EXISTS|COALESCE|IF) ?[({?]|\{\s*SELECT", query):
            return 400, {}, b"Syntax error"
        if self.ascii_only is True and not query.isascii():
            return 400, {}, b"Lexical error"
        if self.max_iris and query.count("<") > self.max_iris:
            return 400, {}, b"Too many arguments"
        page = self.sort_limit and re.search(r"ORDER BY [^}]*LIMIT (\d+)(?: OFFSET (\d+))?$", query)
        if page and int(page[1]) + int(page[2] or 0) > self.sort_limit:
            return 500, {}, b"Virtuoso 22023 Error SR353: Sorted TOP clause specifies more then 10001 rows to sort."
        return None


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with contextlib.suppress(OSError):
            super().handle()

    def do_GET(self):
        self.answer(urlsplit(self.path).query)

    def do_POST(self):
        self.answer(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode())

    def answer(self, form):
        server = self.server.state
        if server.stopped.is_set():
            raise ConnectionAbortedError
        query = query_in(form)
        with server.lock:
            server.requests.append(Request(self.command, self.path, self.headers, self.client_address[1]))
            if query:
                server.queries.append(query)
            server.at_once += 1
            server.most_at_once = max(server.most_at_once, server.at_once)
        try:
            server.stopped.wait(server.latency)
            reply = self.reply(server, query)
        finally:
            with server.lock:
                server.at_once -= 1
        self.send(*reply)

    def reply(self, server, query):
        path = urlsplit(self.path).path
        if server.authorization and self.headers["Authorization"] != server.authorization:
            return 401, {"WWW-Authenticate": "Basic"}, b"Log in"
        if path in server.documents:
            found = server.documents[path]
            return found if len(found) == 3 else (200, {"Content-Type": found[0]}, found[1])
        if path != "/sparql":
            return FAULTS["404"](b"")
        if server.redirect:
            return server.redirect[0], {"Location": server.redirect[1]}, b""
        if server.get_only and self.command == "POST":
            return 405, HTML, b"<html>Method Not Allowed</html>"
        if server.max_url and len(self.path) > server.max_url:
            return 414, HTML, b"<html>URI Too Long</html>"
        if query is None:
            return FAULTS["html"](b"")
        with server.lock:
            fault = server.faults.pop(0) if server.faults else server.fault
        fault = fault(query) if callable(fault) else fault
        if fault in ("hang", "drip", "drop"):
            self.stall(server, fault)
        if isinstance(fault, tuple):
            return fault
        reply = server.evaluate(query)
        return FAULTS[fault](reply[2]) if fault else reply

    def stall(self, server, fault):
        if fault == "hang":
            self.rfile.read()
        elif fault == "drip":
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Type: application/sparql-results+json\r\n\r\n")
            while not server.stopped.wait(0.02):
                self.wfile.write(b" ")
        raise ConnectionAbortedError

    def send(self, status, headers, body):
        body = body.encode() if isinstance(body, str) else body
        headers = {"Content-Length": str(len(body))} | headers
        self.close_connection |= int(headers["Content-Length"]) != len(body)
        head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        self.wfile.write(f"HTTP/1.1 {status} {self.responses[status][0]}\r\n{head}\r\n".encode() + body)


class Listener(ThreadingHTTPServer):
    request_queue_size = 64

    def run(self):
        """Blocks in accept, since a hundred polling servers would use the CPU that a benchmark measures."""
        while True:
            connection, address = self.get_request()
            if self.state.stopped.is_set():
                connection.close()
                return
            self.process_request(connection, address)


@contextlib.contextmanager
def serve(data="", latency=0, **switches):
    """`data` is Turtle or TriG, or triples of N-Triples terms. See `Server` for the switches."""
    store = pyoxigraph.Store()
    text = data if isinstance(data, str) else "".join(f"{s} {p} {o} .\n" for s, p, o in data)
    store.extend(pyoxigraph.parse(text, pyoxigraph.RdfFormat.TRIG, lenient=True))
    with Listener(("127.0.0.1", 0), Handler) as listener:
        origin = f"http://127.0.0.1:{listener.server_port}"
        listener.state = Server(store, latency, origin=origin, url=f"{origin}/sparql", **switches)
        thread = threading.Thread(target=listener.run, daemon=True)
        thread.start()
        try:
            yield listener.state
        finally:
            listener.state.stopped.set()
            socket.create_connection(listener.server_address).close()
            thread.join()


@contextlib.contextmanager
def dead():
    """The URL of a port that refuses connections. The port is held, so that no other test's server gets it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}/sparql"
