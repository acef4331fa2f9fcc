"""A broker that drops messages, as QoS 0 allows, or is far away: a proxy before a real one."""

import contextlib
import socket
import socketserver
import threading
import time
from queue import SimpleQueue
from random import Random

_PUBLISH = 3


def _read_packet(stream):
    packet, size, shift = stream.read(1), 0, 0
    while packet and (byte := stream.read(1)):
        packet, size, shift = packet + byte, size | (byte[0] & 127) << shift, shift + 7
        if byte[0] < 128:
            return packet + stream.read(size)
    return b""


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with (
            contextlib.suppress(OSError),
            socket.create_connection(("127.0.0.1", self.server.broker_port)) as broker,
        ):
            upward = threading.Thread(target=self._pump, args=(self.request, broker, 0))
            upward.start()
            self._pump(broker, self.request, self.server.loss)  # each subscriber has its own luck
            upward.join()

    def _pump(self, source, sink, loss):
        on_the_way = SimpleQueue()
        delivering = threading.Thread(target=self._deliver, args=(on_the_way, sink))
        delivering.start()
        with contextlib.suppress(OSError), source.makefile("rb") as stream:
            while packet := _read_packet(stream):
                if packet[0] >> 4 == _PUBLISH and self.server.random.random() < loss:
                    self.server.dropped += 1
                else:
                    on_the_way.put((time.monotonic() + self.server.latency_seconds, packet))
        on_the_way.put(None)
        delivering.join()
        for end in (source, sink):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def _deliver(self, on_the_way, sink):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for due, packet in iter(on_the_way.get, None):
                time.sleep(max(due - time.monotonic(), 0))
                sink.sendall(packet)
                self.server.carried_bytes += len(packet)


class LossyBroker(socketserver.ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 128

    def __init__(self, broker_port, loss=0.0, seed=0, latency_seconds=0.0):
        """The latency is for each way. Everything stays on loopback."""
        super().__init__(("127.0.0.1", 0), _Relay)
        self.broker_port, self.loss, self.random = broker_port, loss, Random(seed)
        self.latency_seconds, self.carried_bytes = latency_seconds, 0
        self.url, self.dropped = f"mqtt://127.0.0.1:{self.server_address[1]}", 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
