"""Alerts go out to a real mail server and a real webhook, both on loopback."""

import email
import email.policy
import json
import socket
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller
from sqlalchemy import update

from gaspath.jobs.alerts import raise_alert
from gaspath.jobs.delivery import retry_deliveries
from gaspath.store.tables.alerts import DeliveryRow
from gaspath.store.tables.units import UnitRow

AWKWARD = "=1+1 <b>GT</b> *1*\r\nBcc: other@example.com"


@pytest.fixture
def webhook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.messages.append(body)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.messages, server.status = [], 200
    server.url = f"json://user:hidden-word@127.0.0.1:{server.server_port}/hook"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def mailbox():
    class Mailbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(envelope)
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    box = Mailbox()
    box.url = f"mailto://127.0.0.1:{port}?from=gaspath@example.com&to=shift@example.com"
    controller = Controller(box, hostname="127.0.0.1", port=port, ready_timeout=60)
    controller.start()
    yield box
    controller.stop()


def alert(service, name="GT1", severity="warning"):
    with service.transaction() as db:
        db.add(unit := UnitRow(slug=severity, name=name))
        db.flush()
        raise_alert(db, unit.id, "start:1", "Hot start", f"Note: {name}", at=datetime.now(UTC), severity=severity)
    service.run_jobs()


def test_a_name_with_markup_and_a_line_break_stays_text_in_a_mail(service, api, mailbox):
    assert api.post("/channels", json={"name": "shift", "url": mailbox.url}).status_code == 201
    alert(service, AWKWARD)

    (envelope,) = mailbox
    message = email.message_from_bytes(envelope.content, policy=email.policy.default)
    assert envelope.rcpt_tos == ["shift@example.com"]
    assert message["Bcc"] is None
    assert message["Subject"] == "=1+1 <b>GT</b> *1* Bcc: other@example.com: Hot start"
    assert message.get_content_type() == "text/plain"
    assert message.get_content().splitlines() == f"Note: {AWKWARD}".splitlines()


def test_a_refused_message_is_tried_again_and_arrives_once(service, api, webhook, caplog):
    api.post("/channels", json={"name": "hook", "url": webhook.url})
    webhook.status = 503
    alert(service)
    failed = api.get("/channels").json()["items"][0]["last_delivery"]
    assert (failed["sent_at"], failed["attempts"], webhook.messages) == (None, 1, [])

    webhook.status = 200
    for _ in range(2):
        with service.transaction() as db:
            db.execute(update(DeliveryRow).where(DeliveryRow.next_try.is_not(None)).values(next_try=datetime.now(UTC)))
            retry_deliveries(db)
        service.run_jobs()

    assert [message["title"] for message in webhook.messages] == ["GT1: Hot start"]
    assert "hidden-word" not in api.get("/channels").text + api.get("/audit").text + caplog.text


def test_a_channel_for_critical_alerts_gets_no_warnings(service, api, webhook):
    api.post("/channels", json={"name": "hook", "url": webhook.url, "least_severity": "critical"})
    alert(service, "Mild")
    alert(service, "Grave", "critical")
    assert [message["title"] for message in webhook.messages] == ["Grave: Hot start"]


def test_only_an_admin_sets_where_alerts_go(service, api, webhook):
    body = {"name": "hook", "url": webhook.url}
    assert service.client("engineer").post("/channels", json=body).status_code == 403
    refused = api.post("/channels", json=body | {"url": "the control room"})
    assert refused.status_code == 422
    assert "mailtos://" in refused.json()["detail"]
    assert api.get("/channels").json()["items"] == []
