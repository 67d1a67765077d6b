"""`alert_server.py PORT FILE` listens on loopback, and adds each POST's body to FILE as a line."""

import sys
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import TCPServer

port = int(sys.argv[1])
received = Path(sys.argv[2])


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        with received.open("ab") as file:
            file.write(body + b"\n")
        self.send_response(200)
        self.end_headers()


TCPServer.allow_reuse_address = True
with TCPServer(("127.0.0.1", port), Handler) as server:
    received.touch()  # tells the check that the server is listening
    server.serve_forever()
