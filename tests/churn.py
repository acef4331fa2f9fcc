"""Random changes to a live cluster: `python tests/churn.py ROUNDS` also watches its memory."""

import asyncio
import sys
import threading
import time
from random import Random

import aiohttp
import networkx as nx
from serving import Serving, assert_mended


def churn(serve, graph, random, rounds):
    """Each round's result, once it is found to be NetworkX's."""
    gone, cut, root = set(), set(), 0
    serve.result()
    for _ in range(rounds):
        vertex, link = random.choice(list(graph)), random.choice(list(graph.edges))
        if random.random() < 0.1:
            serve.ask(do="kill", vertex=random.choice(list(graph)))
        choice = random.random()
        if choice < 0.4 and (vertex in gone or len(gone) < len(graph) // 2):
            action = {"do": "bring-back" if vertex in gone else "remove", "vertex": vertex}
            gone ^= {vertex}
        elif choice < 0.8:
            action = {"do": "restore" if link in cut else "cut", "link": link}
            cut ^= {link}
        else:
            root, loss = vertex, random.choice([0, 0, 0.1])
            action = {"do": "search", "root": root, "loss": loss, "delay_ms": [0, root % 3]}
        while (status := serve.ask(**action)[0]) == 429:
            time.sleep(0.1)
        assert status == 204
        result = serve.result()
        first = min(set(graph) - gone, key=lambda other: (other - root) % len(graph))
        assert_mended(result, graph, gone, cut, first)
        yield result


async def watch(url):
    async with aiohttp.ClientSession() as session, session.ws_connect(url) as socket:
        async for _ in socket:
            pass


if __name__ == "__main__":
    rounds, sizes = int(sys.argv[1]), []
    with Serving("petersen", "--delay", 0) as serve:
        page = watch(serve.address("stream"))
        threading.Thread(target=asyncio.run, args=(page,), daemon=True).start()
        for done, _ in enumerate(churn(serve, nx.petersen_graph(), Random(1), rounds), 1):
            if done % (rounds // 10) == 0:
                ours = [(it.pid, it.memory_full_info().pss / 1e6) for it in serve.processes()]
                sizes.append(dict(ours)[serve.process.pid])
                everyone = sum(size for _, size in ours)
                print(f"{done} rounds: {sizes[-1]:.1f} MB, and {everyone:.0f} MB with its children")
    print(f"{rounds} rounds right; growth after the first tenth: {sizes[-1] - sizes[0]:.1f} MB")
