"""The bare hop: two aiomqtt processes on uvloop return one small message to each other."""

import os
import socket
import sys
import time

import aiomqtt
import uvloop

WARM_UP, ROUNDS = 300, 3000


async def play(port: int, qos: int, side: str) -> None:
    async with aiomqtt.Client(
        "127.0.0.1",
        port,
        username=os.environ["DDFS_USERNAME"],
        password=os.environ["DDFS_PASSWORD"],
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    ) as client:
        other = "pong" if side == "ping" else "ping"
        await client.subscribe(side, qos)
        if side == "pong":
            print("ready", flush=True)
        else:
            await client.publish(other, b"token", qos)
        rounds, began = 0, 0.0
        async for message in client.messages:
            await client.publish(other, message.payload, qos)
            rounds += 1
            if rounds == WARM_UP:
                began = time.perf_counter()
            if rounds == WARM_UP + ROUNDS:
                print((time.perf_counter() - began) / (2 * ROUNDS))
                return


if __name__ == "__main__":
    uvloop.run(play(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]))
