import asyncio

from project.turns import TakingTurns
from tests.workbooks import write_ods


def test_clients_that_do_not_read_hold_no_turn():
    async def application(scope, receive, send):
        await send({"type": "http.response.start"})

    async def ask(turns, answered):
        async def never_read(message):
            answered.append(message)
            await asyncio.Future()

        scope = {"method": "GET", "path": "/", "headers": [(b"hx-request", b"true")]}
        await turns(scope, None, never_read)

    async def crowd():
        turns, answered = TakingTurns(application), []
        tasks = [asyncio.create_task(ask(turns, answered)) for _ in range(50)]
        await asyncio.wait(tasks, timeout=2)
        return len(answered)

    assert asyncio.run(crowd()) == 50


def test_a_workbook_that_asks_for_all_the_memory_is_refused_wherever_it_is_sent(server, tmp_path):
    owner, far = server.owner, write_ods(tmp_path / "far.ods", 90_000, 1024)
    study, web = owner.new_study(), server.running("uvicorn")
    session = owner.new_session(study)
    owner.upload(study, session, far)
    assert "limit for a workbook" in owner.settled_runs(study)[0]["error"]
    scheme = owner.api("POST", f"studies/{study}/schemes/", preset="drowsy")["id"]
    form = {"data": {"session": session}, "files": {"file": (far.name, far.read_bytes())}}
    answer = owner.request("POST", f"studies/{study}/schemes/{scheme}/import/", **form)
    assert answer.status_code == 400 and "limit for a workbook" in answer.text
    assert server.running("uvicorn") == web
