from datetime import date

from indexadmin.web.tasks import Step, Task


def page(client, user, monkeypatch, *items):
    monkeypatch.setattr("indexadmin.web.tasks.contributions", lambda name: [lambda actor: items])
    client.force_login(user)
    return client.get("/tasks/")


def test_tasks_come_urgent_first_and_then_by_deadline(client, administrator, monkeypatch):
    answer = page(
        client,
        administrator,
        monkeypatch,
        Task("undated", "/"),
        Task("late", "/", due=date(2030, 1, 2)),
        Task("theirs", "/", waiting_for="the chair"),
        Task("soon", "/", due=date(2030, 1, 1)),
        Task("urgent", "/", urgent=True),
    )
    assert [task.title for task in answer.context["tasks"]] == ["urgent", "soon", "late", "undated"]
    assert "Waiting for the chair" in answer.text


def test_the_set_up_steps_show_until_all_are_done(client, administrator, monkeypatch):
    done, open_step = Step("Load", "/", True), Step("Publish", "/", False)
    assert "1 of 2 steps" in page(client, administrator, monkeypatch, done, open_step).text
    assert "Nothing awaits you" in page(client, administrator, monkeypatch, done).text
