"""A wandb server on loopback, with just enough of its protocol for the real client to log to it."""

import gzip
import json
import threading
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

PROJECT = {"id": "p", "name": "efce-lab", "entity": {"id": "e", "name": "team"}}


class StandIn(ThreadingHTTPServer):
    """`runs` has each run's `history`, `summary` and uploaded `files`, by its id."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.runs = defaultdict(lambda: SimpleNamespace(history=[], summary={}, files={}))

    def answer(self, query, variables):
        if "upsertBucket" in query:
            name = variables.get("name") or variables["id"]
            self.runs[name]
            bucket = {"id": name, "name": name, "displayName": name, "project": PROJECT}
            return {"upsertBucket": {"bucket": bucket, "inserted": True}}
        if "RunResumeStatus" in query:
            return {"model": {**PROJECT, "bucket": self._resumed(variables["name"])}}
        if "createRunFiles" in query:
            place = f"{self.url}/upload/{variables['run']}"
            files = [{"name": name, "uploadUrl": f"{place}/{name}"} for name in variables["files"]]
            return {"createRunFiles": {"runID": variables["run"], "uploadHeaders": [], "files": files}}
        if "viewer" in query:
            viewer = {"id": "u", "entity": "team", "username": "user", "flags": "{}", "teams": {"edges": []}}
            return {"viewer": viewer}
        return {}

    def _resumed(self, name):
        if name not in self.runs:
            return None
        run = self.runs[name]
        return {
            "id": name,
            "name": name,
            "historyLineCount": len(run.history),
            "eventsLineCount": 0,
            "logLineCount": 0,
            "historyTail": json.dumps([json.dumps(row) for row in run.history[-1:]]),
            "eventsTail": "[]",
            "summaryMetrics": json.dumps(run.summary),
            "config": "{}",
            "wandbConfig": '{"t": 1}',
        }


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self._reply(None)

    def do_PUT(self):
        _, _, run, name = self.path.split("/", 3)
        self.server.runs[run].files[name] = self._body()
        self._reply({})

    def do_POST(self):
        body = self._body()
        if self.path.endswith("graphql"):
            request = json.loads(body)
            return self._reply({"data": self.server.answer(request["query"], request.get("variables") or {})})
        if self.path.endswith("file_stream"):
            run, files = self.server.runs[self.path.split("/")[-2]], json.loads(body).get("files") or {}
            if chunk := files.get("wandb-history.jsonl"):
                run.history[chunk["offset"] :] = map(json.loads, chunk["content"])
            if chunk := files.get("wandb-summary.json"):
                run.summary = json.loads(chunk["content"][-1])
        return self._reply({})

    def log_message(self, *arguments):
        pass

    def _body(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        return gzip.decompress(body) if self.headers.get("Content-Encoding") == "gzip" else body

    def _reply(self, value):
        data = b"" if value is None else json.dumps(value).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)


@contextmanager
def serving():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
