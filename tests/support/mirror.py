"""A server on loopback that stands in for the publishers, and can fail as they might."""

import gzip
import io
import json
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from gas_resilience_plugin.core.download.catalogue import DATASETS
from gas_resilience_plugin.core.inputs.folder import SAMPLE

NETWORK, COUNTRIES, URBAN, TRADE, PEOPLE = (dataset.name for dataset in DATASETS)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def contents():
    names = {"PipeSegments": "pipelines", "LNGs": "lng", "Storages": "storage"}
    network = {f"data/IGGIELGN_{name}.geojson": (SAMPLE / f"{own}.geojson").read_bytes() for name, own in names.items()}
    shapefile = zipped({f"../../ne{ending}": ending for ending in (".shp", ".shx", ".dbf", ".prj")})
    return {
        NETWORK: zipped(network | {"../escaped.txt": json.dumps("no")}),
        COUNTRIES: shapefile,
        URBAN: shapefile,
        TRADE: gzip.compress(b"freq,siec,partner,unit,geo\\TIME_PERIOD\t2021\nA,G3000,RU,MIO_M3,DE\t900\n"),
        PEOPLE: zipped({"people.tif": (SAMPLE / "population.tif").read_bytes(), "notes.pdf": "x"}),
    }


@contextmanager
def serving():
    """The server has `address`, `files` and `asked`. A file that is a number is an error; one in `cut` stops short.

    A list holds the replies in turn.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path, _, query = self.path.partition("?")
            name = urlsplit(path).path.removeprefix("/")
            server.asked.append(path)
            server.queries.append(query)
            body = server.files[name].pop(0) if isinstance(server.files[name], list) else server.files[name]
            if isinstance(body, int):
                return self.send_error(body)
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if name in server.cut else body)

        def log_message(self, *_):
            """Quiet."""

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.files, server.asked, server.queries, server.cut = contents(), [], [], set()
    server.address = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
