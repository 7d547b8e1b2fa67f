"""The routes of the HTTP API, as docs/api.md describes them."""

import asyncio
import time

from aiohttp import web

from monitor.display import requests
from monitor.display.archive import Archive
from monitor.display.documents import (
    Document,
    alarms_document,
    encode,
    equipment_document,
    playback_document,
)
from monitor.display.feed import Feed
from monitor.display.latest import Latest
from monitor.display.plant import Plant, Playback
from monitor.display.refusal import Refusal
from monitor.records.times import DAY_US, HOUR_US, to_time_us

MOST_HISTORY_DAYS = 31


def _reply(document: Document) -> web.Response:
    return web.json_response(text=encode(document))


class Api:
    def __init__(
        self,
        scene: Document,
        latest: Latest,
        plant: Plant,
        archive: Archive,
        playback: Playback | None,
    ) -> None:
        self._latest, self._plant, self._archive, self._playback = latest, plant, archive, playback
        self._identity = {key: scene[key] for key in ("dredge", "mode")}
        self.feed = Feed(asyncio.get_running_loop(), latest, scene, self._status)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/latest", self._get_latest),
            web.get("/api/history", self._get_history),
            web.get("/api/alarms", self._get_alarms),
            web.get("/api/health", self._get_health),
            web.get("/api/live", self.feed.serve),
            web.post("/api/alarms/acknowledge", self._acknowledge),
            web.post("/api/alarms/shelve", self._shelve),
            web.post("/api/alarms/unshelve", self._unshelve),
            web.post("/api/playback", self._play),
        ]

    def _status(self) -> Document:
        if shift := self._latest.unsettled_shift():
            self._archive.consult(shift)
        playback = playback_document(self._playback) if self._playback else None
        return (
            alarms_document(self._plant) | equipment_document(self._plant) | {"playback": playback}
        )

    async def _get_latest(self, _request: web.Request) -> web.Response:
        if shift := self._latest.unsettled_shift():
            await asyncio.shield(asyncio.wrap_future(self._archive.consult(shift)))
        return _reply(self._identity | self._latest.document(self._latest.arrival))

    async def _get_history(self, request: web.Request) -> web.Response:
        query = requests.read_query(request, requests.History)
        arrival = self._latest.arrival
        now_us = int(arrival.readings.time_us[-1]) + 1 if arrival else time.time_ns() // 1000
        end_us = to_time_us(query.end) if query.end else now_us
        start_us = to_time_us(query.start) if query.start else end_us - HOUR_US
        if start_us >= end_us:
            raise Refusal(400, "'from' must be earlier than 'to'.")
        if end_us - start_us > MOST_HISTORY_DAYS * DAY_US:
            raise Refusal(400, f"Ask for at most {MOST_HISTORY_DAYS} days, or use `export`.")
        return web.json_response(text=await self._archive.history(start_us, end_us, query.points))

    async def _get_alarms(self, _request: web.Request) -> web.Response:
        return _reply(alarms_document(self._plant))

    async def _get_health(self, _request: web.Request) -> web.Response:
        equipment = equipment_document(self._plant)
        storage = equipment["storage"]
        parts = [*equipment["instruments"], storage, *storage["destinations"]]
        stale = self._latest.document(self._latest.arrival)["stale"]
        healthy = not stale and not any(part["problem"] for part in parts)
        summary = {"healthy": healthy, "stale": stale, "viewers": len(self.feed.viewers)}
        return _reply(self._identity | summary | equipment)

    async def _acknowledge(self, request: web.Request) -> web.Response:
        body = await requests.read_body(request, requests.Acknowledge)
        if body.alarms is None:
            self._plant.acknowledge(None)
        for alarm in body.alarms or ():
            self._plant.acknowledge(alarm)
        return self._alarms_changed()

    async def _shelve(self, request: web.Request) -> web.Response:
        body = await requests.read_body(request, requests.Shelve)
        for alarm in body.alarms:
            self._plant.shelve(alarm, body.seconds)
        return self._alarms_changed()

    async def _unshelve(self, request: web.Request) -> web.Response:
        body = await requests.read_body(request, requests.Unshelve)
        for alarm in body.alarms:
            self._plant.unshelve(alarm)
        return self._alarms_changed()

    def _alarms_changed(self) -> web.Response:
        self.feed.status_changed()
        return _reply(alarms_document(self._plant))

    async def _play(self, request: web.Request) -> web.Response:
        if self._playback is None:
            raise Refusal(409, "Only a replay can be paused or sped up.")
        body = await requests.read_body(request, requests.Play)
        if body.speed is not None:
            self._playback.set_speed(body.speed)
        if body.paused is not None:
            self._playback.set_paused(body.paused)
        self.feed.status_changed()
        return _reply(playback_document(self._playback))
